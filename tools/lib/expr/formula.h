/* A formula maps a point to a few numbers. It is evaluated in double precision, one operation
 * at a time over a block of points. */
#pragma once

#include "expr/expr.h"

enum { FORMULA_BLOCK = 64, FORMULA_MAX_VALUES = 16 };

typedef struct {
    ExprPool pool; /* every node is evaluated, in order */
    size_t inputs, outputs;
    Expr results[FORMULA_MAX_VALUES];
} Formula;

typedef double FormulaColumn[FORMULA_BLOCK];

/* Evaluates `count` <= FORMULA_BLOCK points, one a row. `scratch` has a column for each node. */
void formula_block(const Formula *formula, const double *points, double *values, size_t count,
                   FormulaColumn *scratch);

/* The same for any number of points, with scratch space of its own. */
void formula_evaluate(const Formula *formula, const double *points, double *values, size_t count);
