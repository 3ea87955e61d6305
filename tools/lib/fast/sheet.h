/* A law at some points: every one of some values on one axis, on each of some lines along it. The
 * other axes' factors are evaluated once for a line, and so is whatever else varies with it alone.
 * Measurements are *paired*: each has its own line and value. */
#pragma once

#include "fast/law.h"
#include "fast/solution.h"

/* Measurements, one a row, in the user's units. */
typedef struct {
    size_t count;
    double *points, *values;
} Rows;

typedef struct {
    const Law *law;
    const Solution *solution;
    size_t axis, value_count, line_count, products;
    bool paired;
    double *values;                 /* in the user's units */
    double *tables[MAX_QUANTITIES]; /* the products at each line, in the user's units */
    unsigned char *dependence;
    double *columns, *row; /* each node's values over the lines; scratch */
    size_t stride;
} Sheet;

/* The sheet takes both arrays over. Lines are whole points, whose place on the axis is ignored. */
Sheet sheet_of_lines(const Law *law, const Solution *solution, size_t axis, double *values,
                     size_t value_count, double *lines, size_t line_count);
Sheet sheet_of_rows(const Law *law, const Solution *solution, size_t axis, Rows rows);
void sheet_clear(Sheet *sheet);

static inline size_t sheet_points(const Sheet *sheet)
{
    return sheet->value_count * (sheet->paired ? 1 : sheet->line_count);
}

/* What the fields and unknowns are; see solution_slab. */
typedef struct {
    double *slab, unknowns[MAX_UNKNOWNS];
} Guess;

/* The sheet at one of its values. */
typedef struct {
    size_t first, count; /* its lines */
    Window windows[2];   /* there, and on the far face if the law is periodic along the axis */
} Visit;

bool sheet_wraps(const Sheet *sheet);

/* Evaluates the residual on those lines, and if asked its slopes. */
void sheet_visit(Sheet *sheet, const Guess *guess, size_t value, bool slopes, Visit *visit);

static inline double *sheet_column(const Sheet *sheet, Expr node, const Visit *visit)
{
    return sheet->columns + node * sheet->stride + visit->first;
}

double sheet_mean_square(Sheet *sheet, const Guess *guess);
