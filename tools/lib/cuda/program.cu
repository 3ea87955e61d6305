#include "cuda/program.cuh"

struct Hoisted {
    Side table;
    unsigned number;
};

/* Rough counts of the instructions in CUDA's mathematical library. */
static double doubles_of(const ExprNode *nodes, const ExprNode &node)
{
    switch (node.kind) {
    case EXPR_NUMBER: return 0;
    case EXPR_VARIABLE:
    case EXPR_ADD:
    case EXPR_SUBTRACT:
    case EXPR_MULTIPLY:
    case EXPR_WHERE:
    case EXPR_NEGATE:
    case EXPR_ABS:
    case EXPR_SIGN: return 1;
    case EXPR_DIVIDE:
    case EXPR_SQRT: return 10;
    case EXPR_POWER:
        return nodes[node.right].number == 2 || nodes[node.right].number == 3 ? 4 : 100;
    default: return 30;
    }
}

/* Of each node that the roots need: its last user, or the count of nodes for a root. Else zero. */
static std::vector<size_t> find_last_uses(const ExprPool &pool, const std::vector<Expr> &roots,
                                          const std::vector<Hoisted> &hoisted)
{
    std::vector<size_t> last_use(pool.count);
    for (Expr root : roots)
        last_use[root] = pool.count;
    for (Expr e = pool.count; e-- > 0;)
        if (last_use[e] && !hoisted[e].table && expr_has_operands(pool.nodes[e].kind))
            for (Expr operand : {pool.nodes[e].left, pool.nodes[e].right})
                last_use[operand] = max_size(last_use[operand], e);
    return last_use;
}

/* A value gives up its slot at its last use. */
static Program compile_roots(const ExprPool &pool, const std::vector<Expr> &roots,
                             const std::vector<Hoisted> &hoisted)
{
    std::vector<size_t> last_use = find_last_uses(pool, roots, hoisted);
    std::vector<unsigned> slot_of(pool.count), vacant;
    Program program = {};
    for (Expr e = 0; e < pool.count; e++) {
        const ExprNode &node = pool.nodes[e];
        if (!last_use[e])
            continue;
        Instruction next = {
            node.kind, NEITHER,     0,          static_cast<unsigned>(node.variable),
            0,         node.number, node.array, node.variable};
        if (hoisted[e].table)
            next = {EXPR_VARIABLE, hoisted[e].table, 0, hoisted[e].number, 0, 0, nullptr, 0};
        else
            program.doubles += doubles_of(pool.nodes, node);
        if (expr_has_operands(next.kind)) {
            next.left = slot_of[node.left];
            next.right = slot_of[node.right];
            if (last_use[node.left] == e)
                vacant.push_back(next.left);
            if (last_use[node.right] == e && node.right != node.left)
                vacant.push_back(next.right);
        }
        if (vacant.empty())
            vacant.push_back(program.slots++);
        slot_of[e] = next.slot = vacant.back();
        vacant.pop_back();
        program.instructions.push_back(next);
    }
    for (Expr root : roots)
        program.results.push_back(slot_of[root]);
    return program;
}

static int side_of(PickKind kind)
{
    return kind == PICK_ONE     ? NEITHER
           : kind == PICK_INNER ? INNER
           : kind == PICK_GRID  ? BOTH
                                : ROWS;
}

/* The computed values that vary along at most one side, and that the whole lattice reads. */
static std::vector<Side> find_hoistable(const Op &op)
{
    const Formula &formula = *op.formula;
    const ExprNode *nodes = formula.pool.nodes;
    std::vector<int> sides(formula.pool.count);
    std::vector<Side> tables(formula.pool.count);
    auto read_everywhere = [&](Expr e) {
        if (op.inner > 0 && sides[e] != BOTH && expr_has_operands(nodes[e].kind))
            tables[e] = sides[e] == INNER ? INNER : ROWS;
    };
    for (Expr e = 0; e < formula.pool.count; e++) {
        if (nodes[e].kind == EXPR_VARIABLE)
            sides[e] = side_of(op.picks[nodes[e].variable].kind);
        if (!expr_has_operands(nodes[e].kind))
            continue;
        sides[e] = sides[nodes[e].left] | sides[nodes[e].right];
        if (sides[e] == BOTH) {
            read_everywhere(nodes[e].left);
            read_everywhere(nodes[e].right);
        }
    }
    for (size_t k = 0; k < formula.outputs; k++)
        read_everywhere(formula.results[k]);
    return tables;
}

Programs compile(const Op &op)
{
    const Formula &formula = *op.formula;
    std::vector<Side> tables = find_hoistable(op);
    std::vector<Hoisted> none(formula.pool.count), hoisted = none;
    std::vector<Expr> rows, inner, results(formula.results, formula.results + formula.outputs);
    for (Expr e = 0; e < formula.pool.count; e++)
        if (tables[e]) {
            std::vector<Expr> &roots = tables[e] == ROWS ? rows : inner;
            hoisted[e] = {tables[e], static_cast<unsigned>(roots.size())};
            roots.push_back(e);
        }
    return {compile_roots(formula.pool, rows, none), compile_roots(formula.pool, inner, none),
            compile_roots(formula.pool, results, hoisted)};
}
