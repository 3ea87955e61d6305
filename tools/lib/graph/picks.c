/* Builds the operations that read their inputs through picks. */
#include "graph/graph.h"

#include "base/memory.h"

#include <stdlib.h>

static bool same_picks(const Op *op, const Pick *picks, size_t count)
{
    for (size_t k = 0; op->pick_count == count && k < count; k++)
        if (op->picks[k].node != picks[k].node || op->picks[k].kind != picks[k].kind ||
            op->picks[k].first != picks[k].first || op->picks[k].list != picks[k].list)
            return false;
    return op->pick_count == count;
}

Node graph_contract(Graph *graph, Points points, const Pick *picks, size_t count, Node head)
{
    for (const Op *op = graph->ops; op < graph->ops + graph->op_count; op++)
        if (op->kind == OP_FACTORS && op->in[IN_TUPLES] == points.tuples &&
            op->in[IN_HEAD] == head && graph_shape(graph, op->out[0]).rows == points.rows &&
            same_picks(op, picks, count))
            return op->out[0];
    Op op = {OP_FACTORS, .in = {points.tuples, [IN_HEAD] = head}, .pick_count = count,
             .picks = graph_own(graph, picks, count, sizeof *picks)};
    op.out[0] =
        graph_tensor(graph, points.rows,
                     head ? graph_shape(graph, head).rows : graph_shape(graph, picks[0].node).cols);
    return graph_emit(graph, op);
}

Node graph_factors(Graph *graph, Points points, const Pick *picks, size_t count)
{
    Tensor table = graph_shape(graph, picks[0].node);
    if (count == 1 && picks[0].kind == PICK_EACH && table.rows == points.rows && !table.jet)
        return picks[0].node;
    return graph_contract(graph, points, picks, count, NO_NODE);
}

Op graph_formula_op(Graph *graph, Points points, const Formula *formula, const Pick *picks)
{
    bool *used = allocate(formula->inputs, sizeof *used);
    for (size_t i = 0; i < formula->outputs; i++)
        expr_mark_variables(&formula->pool, formula->results[i], used);

    Formula copy = {.outputs = formula->outputs};
    ExprPool pool = {0};
    Pick *kept = graph_own(graph, picks, formula->inputs, sizeof *picks);
    Expr *variables = allocate(formula->inputs, sizeof *variables);
    for (size_t v = 0; v < formula->inputs; v++)
        if (used[v]) {
            variables[v] = expr_variable(&pool, copy.inputs);
            kept[copy.inputs++] = picks[v];
        }
    for (size_t i = 0; i < formula->outputs; i++)
        copy.results[i] = expr_substitute(&pool, &formula->pool, formula->results[i], variables);
    copy.pool =
        (ExprPool){graph_own(graph, pool.nodes, pool.count, sizeof(ExprNode)), .count = pool.count};
    expr_pool_clear(&pool);
    free(variables);
    free(used);
    return (Op){OP_FORMULA,
                .in = {points.tuples},
                .picks = kept,
                .pick_count = copy.inputs,
                .inner = points.inner,
                .formula = graph_own(graph, &copy, 1, sizeof copy)};
}

Node graph_formula(Graph *graph, Points points, const Formula *formula, const Pick *picks)
{
    Op op = graph_formula_op(graph, points, formula, picks);
    op.out[0] = graph_tensor(graph, points.rows, points.inner ? points.inner : formula->outputs);
    return graph_emit(graph, op);
}
