#include "expr/formula.h"

#include "base/memory.h"

#include <stdlib.h>

void formula_block(const Formula *formula, const double *points, double *values, size_t count,
                   FormulaColumn *scratch)
{
    for (Expr e = 0; e < formula->pool.count; e++) {
        const ExprNode node = formula->pool.nodes[e];
        double *column = scratch[e];
        if (node.kind == EXPR_NUMBER)
            for (size_t i = 0; i < count; i++)
                column[i] = node.number;
        else if (node.kind == EXPR_VARIABLE)
            for (size_t i = 0; i < count; i++)
                column[i] = points[i * formula->inputs + node.variable];
        else
            for (size_t i = 0; i < count; i++)
                column[i] = expr_apply(node.kind, scratch[node.left][i], scratch[node.right][i]);
    }
    for (size_t i = 0; i < count; i++)
        for (size_t j = 0; j < formula->outputs; j++)
            values[i * formula->outputs + j] = scratch[formula->results[j]][i];
}

void formula_evaluate(const Formula *formula, const double *points, double *values, size_t count)
{
    FormulaColumn *scratch = allocate(formula->pool.count, sizeof *scratch);
    for (size_t i = 0; i < count; i += FORMULA_BLOCK)
        formula_block(formula, points + i * formula->inputs, values + i * formula->outputs,
                      min_size(FORMULA_BLOCK, count - i), scratch);
    free(scratch);
}
