/* Users' equations. A formula becomes a short program, which each thread runs for its point, in
 * double precision. All threads take the same branches. */
#include "cuda/launch.cuh"
#include "cuda/operations.cuh"
#include "cuda/picks.cuh"

/* Slots are a thread's local memory, which the driver reserves for every thread that could run. */
constexpr unsigned FEW_SLOTS = 16, MOST_SLOTS = 512;

struct Instruction {
    ExprKind kind;
    unsigned slot, left, right; /* a variable's pick is `left` */
    double number;
};

struct Program {
    std::vector<Instruction> instructions;
    std::vector<unsigned> results;
    unsigned slots;
};

/* A value gives up its slot at its last use. */
static Program compile(const Formula &formula)
{
    const ExprNode *nodes = formula.pool.nodes;
    const size_t count = formula.pool.count;
    std::vector<size_t> last_use(count);
    for (Expr e = 0; e < count; e++)
        if (expr_has_operands(nodes[e].kind))
            last_use[nodes[e].left] = last_use[nodes[e].right] = e;
    for (size_t k = 0; k < formula.outputs; k++)
        last_use[formula.results[k]] = count;

    Program program = {};
    std::vector<unsigned> vacant;
    for (Expr e = 0; e < count; e++) {
        const ExprNode &node = nodes[e];
        Instruction next = {node.kind, 0, static_cast<unsigned>(node.variable), 0, node.number};
        if (expr_has_operands(node.kind)) {
            next.left = program.instructions[node.left].slot;
            next.right = program.instructions[node.right].slot;
            if (last_use[node.left] == e)
                vacant.push_back(next.left);
            if (last_use[node.right] == e && node.right != node.left)
                vacant.push_back(next.right);
        }
        if (vacant.empty())
            vacant.push_back(program.slots++);
        next.slot = vacant.back();
        vacant.pop_back();
        program.instructions.push_back(next);
    }
    for (size_t k = 0; k < formula.outputs; k++)
        program.results.push_back(program.instructions[formula.results[k]].slot);
    return program;
}

template <unsigned SLOTS> struct Interpreter {
    Picks picks;
    const Instruction *instructions;
    const unsigned *results;
    size_t length, outputs;
    Matrix out;
    size_t gap; /* between a point's outputs */

    __device__ void operator()(size_t i, size_t j) const
    {
        double slots[SLOTS];
        for (size_t at = 0; at < length; at++) {
            const Instruction now = instructions[at];
            slots[now.slot] = now.kind == EXPR_NUMBER ? now.number
                              : now.kind == EXPR_VARIABLE
                                  ? double{picks.number(now.left, i, j)}
                                  : expr_apply(now.kind, slots[now.left], slots[now.right]);
        }
        for (size_t k = 0; k < outputs; k++)
            out(i, j + k * gap) = static_cast<float>(slots[results[k]]);
    }
};

template <unsigned SLOTS>
static void interpret(Encoder &encoder, const Call &call, const Program &program, Matrix out)
{
    size_t inner = max_size(call.op->inner, 1), length = program.instructions.size(),
           outputs = program.results.size();
    each(encoder, out.rows, inner,
         Interpreter<SLOTS>{
             picks_of(encoder, call), constant(encoder, program.instructions.data(), length),
             constant(encoder, program.results.data(), outputs), length, outputs, out, inner});
}

static void evaluate(Encoder &encoder, const Call &call, Matrix out)
{
    Program program = compile(*call.op->formula);
    if (program.slots > MOST_SLOTS)
        encoder_fail(
            encoder,
            "an equation holds %u values at once, and the GPU has room for %u; use --device cpu",
            program.slots, MOST_SLOTS);
    (program.slots <= FEW_SLOTS ? interpret<FEW_SLOTS> : interpret<MOST_SLOTS>)(encoder, call,
                                                                                program, out);
}

void encode_formula(Encoder &encoder, const Call &call)
{
    Matrix out = call.out[0];
    size_t inner = call.op->inner;
    if (!call.op->summed || inner == 0) {
        evaluate(encoder, call, out);
        return;
    }
    float *terms = scratch<float>(encoder, out.rows * out.cols * inner);
    evaluate(encoder, call, {terms, out.rows, out.cols * inner, out.cols * inner});
    sum_columns<float>(
        encoder, inner, out.rows * out.cols,
        [=] __device__(size_t j, size_t at) { return terms[at * inner + j]; },
        [=] __device__(size_t, size_t at, float sum) { out(at / out.cols, at % out.cols) = sum; });
}
