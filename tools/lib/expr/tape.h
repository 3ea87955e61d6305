/* Some expressions, copied out of their pool to be evaluated many times: at one point, down columns
 * of points, or over a box. Variables keep their numbers. Start from {0}. */
#pragma once

#include "expr/interval.h"

typedef struct {
    ExprPool pool;
    Expr *results;
    size_t count;
} Tape;

/* Returns the result's number. */
size_t tape_add(Tape *tape, const ExprPool *pool, Expr expr);
Tape tape_of(const ExprPool *pool, Expr expr);
void tape_clear(Tape *tape);

/* Both return the first result, and give all of them unless `results` is NULL. */
double tape_at(const Tape *tape, const double *variables, double *results);
Interval tape_over(const Tape *tape, const Interval *variables, Interval *results);

/* `columns[v]` has variable v at each point, if the tape uses it. The results come as one column
 * after another. */
void tape_run(const Tape *tape, const double *const *columns, size_t points, double *results);

/* The same for points that are rows of their first `width` variables. Returns a new array. */
double *tape_run_rows(const Tape *tape, const double *rows, size_t width, size_t points);
