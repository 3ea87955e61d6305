#include "cases.h"
#include "check.h"

#include "base/memory.h"

#include <stdlib.h>
#include <string.h>

enum { GUARD_FLOATS = 4 * ROW_ALIGNMENT, CASE_STEP = 3 };
static const float GUARD = 12345;

static float seeded_value(Operand operand, size_t slot, size_t index)
{
    RandomStream stream = random_stream(operand.rows * 1009 + operand.cols, "operand");
    double uniform = random_uniform(stream, slot, index);
    if (operand.fill == FILL_UNIT || operand.fill == FILL_POSITIVE)
        return (float)(operand.fill == FILL_UNIT ? 2 * uniform - 1 : uniform);
    if (operand.fill == FILL_INDEX)
        return (float)floor(uniform * operand.scale);
    /* A third of the patches are full, and the others have a stray value now and then. */
    size_t patch = index / operand.cols / 20 * operand.cols + index % operand.cols;
    if (operand.fill == FILL_PATCHY && random_uniform(stream, 99, patch) > 0.33 && uniform > 0.01)
        return 0;
    return (float)((operand.scale ? operand.scale : 1) * random_normal(stream, slot + 9, index));
}

static Node add_guard(Graph *graph)
{
    return graph_keep(graph, graph_tensor(graph, 1, GUARD_FLOATS));
}

static void fill(Executor *executor, Node node, size_t count, float value)
{
    Error error;
    float *values = allocate(count, sizeof *values);
    for (size_t i = 0; i < count; i++)
        values[i] = value;
    REQUIRE(executor->write(executor, node, values, &error), &error);
    free(values);
}

static bool guard_intact(Executor *executor, Node guard)
{
    Error error;
    float values[GUARD_FLOATS];
    REQUIRE(executor->read(executor, guard, values, &error), &error);
    for (size_t i = 0; i < GUARD_FLOATS; i++)
        if (values[i] != GUARD)
            return false;
    return true;
}

enum { FIRST_PICKED = OP_INPUTS + OP_OUTPUTS };

static Operand operand_of(const Case *test, size_t t)
{
    return t < OP_INPUTS      ? test->in[t]
           : t < FIRST_PICKED ? test->out[t - OP_INPUTS]
                              : test->picked[t - FIRST_PICKED];
}

static bool is_input(size_t t)
{
    return t < OP_INPUTS || t >= FIRST_PICKED;
}

static Op bind_nodes(Graph *graph, const Case *test, const Node *nodes)
{
    Op op = test->op;
    memcpy(op.in, nodes, sizeof op.in);
    memcpy(op.out, nodes + OP_INPUTS, sizeof op.out);
    Pick *picks = graph_own(graph, test->picks, op.pick_count, sizeof(Pick));
    for (size_t k = 0; k < op.pick_count; k++)
        picks[k].node = nodes[FIRST_PICKED + k];
    op.picks = picks;
    if (op.kind == OP_FACTORS_GRAD && op.in[IN_SUM])
        op.out[0] = op.in[IN_SUM];
    return op;
}

Result run_case(const Case *test, const Backend *backend, const float *const *inputs)
{
    Graph *graph = graph_new();
    Result result = {.guards_intact = true};
    Node nodes[CASE_TENSORS] = {0}, guards[CASE_TENSORS + 1];
    for (size_t t = 0; t < CASE_TENSORS; t++) {
        Operand operand = operand_of(test, t);
        guards[t] = add_guard(graph);
        if (operand.rows == 0)
            continue;
        /* The operand is a narrower view of a tensor that includes its padding. */
        Node padded = graph_tensor(graph, operand.rows, round_up(operand.cols, ROW_ALIGNMENT));
        nodes[t] = graph_tensor(graph, operand.rows, operand.cols);
        graph->tensors[nodes[t]].parent = graph_keep(graph, padded);
        result.counts[t] = operand.rows * operand.cols;
        result.values[t] = allocate(result.counts[t], sizeof(float));
        for (size_t i = 0; is_input(t) && i < result.counts[t]; i++)
            result.values[t][i] =
                t < OP_INPUTS && inputs && inputs[t] ? inputs[t][i] : seeded_value(operand, t, i);
    }
    guards[CASE_TENSORS] = add_guard(graph);
    graph_emit(graph, bind_nodes(graph, test, nodes));
    graph_plan(graph);

    Error error;
    Executor *executor = backend->open(backend, graph, &error);
    REQUIRE(executor, &error);
    for (size_t t = 0; t <= CASE_TENSORS; t++)
        fill(executor, guards[t], GUARD_FLOATS, GUARD);
    for (size_t t = 0; t < CASE_TENSORS; t++) {
        Tensor shape = graph_shape(graph, nodes[t]);
        if (nodes[t])
            fill(executor, shape.parent, shape.rows * shape.stride, NAN);
        if (nodes[t] && is_input(t))
            REQUIRE(executor->write(executor, nodes[t], result.values[t], &error), &error);
    }
    REQUIRE(executor->run(executor, CASE_STEP, 1, &error), &error);
    for (size_t t = 0; t < CASE_TENSORS; t++)
        if (nodes[t])
            REQUIRE(executor->read(executor, nodes[t], result.values[t], &error), &error);
    for (size_t t = 0; t <= CASE_TENSORS; t++)
        result.guards_intact = result.guards_intact && guard_intact(executor, guards[t]);
    executor_close(executor);
    graph_free(graph);
    return result;
}

void result_clear(Result *result)
{
    for (size_t t = 0; t < CASE_TENSORS; t++)
        free(result->values[t]);
}

Result run_case_again(const Case *test, const Backend *backend, const Result *earlier)
{
    bool changed =
        test->op.kind == OP_ADAM || test->op.kind == OP_SOAP || test->op.kind == OP_FACTORS_GRAD;
    return run_case(test, backend, changed ? NULL : (const float *const *)earlier->values);
}

void compare_results(const Result *result, const Result *expected, double tolerance, size_t number,
                     const char *what)
{
    for (size_t t = 0; t < CASE_TENSORS; t++) {
        double largest = 1;
        size_t count = expected->counts[t], i = 0;
        for (size_t j = 0; tolerance > 0 && j < count; j++)
            largest = fmax(largest, fabsf(expected->values[t][j]));
        while (i < count &&
               is_near(result->values[t][i], expected->values[t][i], tolerance * largest))
            i++;
        CHECK(i == count, "case %zu, %s: tensor %zu has %.9g at %zu, not %.9g", number, what, t,
              i < count ? result->values[t][i] : 0, i, i < count ? expected->values[t][i] : 0);
    }
}
