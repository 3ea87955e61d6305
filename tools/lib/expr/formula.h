/* A formula maps a point to a few numbers. It is evaluated in double precision, one operation
 * at a time over a block of points. */
#pragma once

#include "expr/expr.h"

enum { FORMULA_BLOCK = 128, FORMULA_MAX_VALUES = 16 };

typedef struct {
    ExprPool pool; /* every node is evaluated, in order */
    size_t inputs, outputs;
    Expr results[FORMULA_MAX_VALUES];
} Formula;

/* Compiles a loop over columns for wider vectors too. Each lane rounds as a lone double does. */
#ifdef REPNN_X86_KERNELS
#define FOR_EVERY_VECTOR_WIDTH __attribute__((target_clones("avx512f", "avx2", "default")))
#else
#define FOR_EVERY_VECTOR_WIDTH
#endif

typedef double FormulaColumn[FORMULA_BLOCK];

/* One operation on the first `count` numbers of two columns. It may work on to the next multiple
 * of 8. */
void formula_apply(const ExprNode *node, const double *left, const double *right, double *result,
                   size_t count);

/* Evaluates any number of points, one a row. */
void formula_evaluate(const Formula *formula, const double *points, double *values, size_t count);

/* The same with an array for each input and output, from block `first` up to block `end`. */
void formula_evaluate_columns(const Formula *formula, const double *const *inputs,
                              double *const *outputs, size_t first, size_t end);
