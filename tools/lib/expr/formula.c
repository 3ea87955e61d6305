#include "expr/formula.h"

#include "base/memory.h"

#include <stdlib.h>
#include <string.h>

/* With a constant kind and whole groups, the compiler makes this a loop over vectors. */
static inline __attribute__((always_inline)) void
apply_in_groups(ExprKind kind, const double *restrict left, const double *restrict right,
                double *restrict result, size_t count)
{
    enum { GROUP = 8 };
    for (size_t first = 0; first < count; first += GROUP)
#pragma GCC unroll 8
        for (size_t i = 0; i < GROUP; i++)
            result[first + i] = expr_apply(kind, left[first + i], right[first + i]);
}

static inline bool same_bits(double first, double second)
{
    return first == second && signbit(first) == signbit(second);
}

FOR_EVERY_VECTOR_WIDTH static void apply(ExprKind kind, const double *left, const double *right,
                                         double *result, size_t count)
{
    switch (kind) {
    case EXPR_ADD: apply_in_groups(EXPR_ADD, left, right, result, count); break;
    case EXPR_SUBTRACT: apply_in_groups(EXPR_SUBTRACT, left, right, result, count); break;
    case EXPR_MULTIPLY: apply_in_groups(EXPR_MULTIPLY, left, right, result, count); break;
    case EXPR_DIVIDE: apply_in_groups(EXPR_DIVIDE, left, right, result, count); break;
    case EXPR_NEGATE: apply_in_groups(EXPR_NEGATE, left, right, result, count); break;
    case EXPR_WHERE: apply_in_groups(EXPR_WHERE, left, right, result, count); break;
    case EXPR_POWER:
        for (size_t i = 0; i < count; i++)
            result[i] = expr_apply(EXPR_POWER, left[i], right[i]);
        break;
    default: /* on a grid, most operands repeat */
        for (size_t i = 0; i < count; i++)
            result[i] =
                i > 0 && same_bits(left[i], left[i - 1]) && same_bits(right[i], right[i - 1])
                    ? result[i - 1]
                    : expr_apply(kind, left[i], right[i]);
    }
}

void formula_apply(const ExprNode *node, const double *left, const double *right, double *result,
                   size_t count)
{
    if (!node->array)
        apply(node->kind, left, right, result, count);
    for (size_t i = 0; node->array && i < count; i++)
        result[i] = expr_apply_node(node, left[i], right[i]);
}

static void evaluate_block(const Formula *formula, const double *points, double *values,
                           size_t count, FormulaColumn *columns)
{
    for (Expr e = 0; e < formula->pool.count; e++) {
        const ExprNode node = formula->pool.nodes[e];
        if (expr_has_operands(node.kind))
            formula_apply(&node, columns[node.left], columns[node.right], columns[e], count);
        else
            for (size_t i = 0; i < count; i++)
                columns[e][i] = node.kind == EXPR_NUMBER
                                    ? node.number
                                    : points[i * formula->inputs + node.variable];
    }
    for (size_t i = 0; i < count; i++)
        for (size_t j = 0; j < formula->outputs; j++)
            values[i * formula->outputs + j] = columns[formula->results[j]][i];
}

void formula_evaluate(const Formula *formula, const double *points, double *values, size_t count)
{
    FormulaColumn *columns = allocate(formula->pool.count, sizeof *columns);
    for (size_t i = 0; i < count; i += FORMULA_BLOCK)
        evaluate_block(formula, points + i * formula->inputs, values + i * formula->outputs,
                       min_size(FORMULA_BLOCK, count - i), columns);
    free(columns);
}

void formula_evaluate_columns(const Formula *formula, const double *const *inputs,
                              double *const *outputs, size_t first, size_t end)
{
    const ExprNode *nodes = formula->pool.nodes;
    FormulaColumn *columns = allocate(formula->pool.count, sizeof *columns);
    const double **values = allocate(formula->pool.count, sizeof *values);
    for (Expr e = 0; e < formula->pool.count; e++)
        for (size_t i = 0; i < FORMULA_BLOCK; i++)
            columns[e][i] = nodes[e].number;
    for (size_t at = first * FORMULA_BLOCK; at < end * FORMULA_BLOCK; at += FORMULA_BLOCK) {
        for (Expr e = 0; e < formula->pool.count; e++) {
            values[e] =
                nodes[e].kind == EXPR_VARIABLE ? inputs[nodes[e].variable] + at : columns[e];
            if (expr_has_operands(nodes[e].kind))
                formula_apply(&nodes[e], values[nodes[e].left], values[nodes[e].right], columns[e],
                              FORMULA_BLOCK);
        }
        for (size_t j = 0; j < formula->outputs; j++)
            memcpy(outputs[j] + at, values[formula->results[j]], sizeof(FormulaColumn));
    }
    free(values);
    free(columns);
}
