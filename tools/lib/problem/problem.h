/* A problem: a box, the fields on it, and what is known of them. */
#pragma once

#include "base/error.h"
#include "expr/formula.h"

enum { MAX_AXES = FORMULA_MAX_VALUES, MAX_FIELDS = FORMULA_MAX_VALUES };

typedef struct {
    size_t line, column; /* from 1 */
} Place;

typedef struct {
    char *name;
    double low, high;
} Axis;

typedef struct {
    char *name;
    Place declared, defined; /* `defined` is that of its exact expression; line 0 if none */
    Expr exact;              /* variable i is axis i, in the user's units */
} Field;

typedef struct {
    char *name, *text;
    Axis axes[MAX_AXES];
    Field fields[MAX_FIELDS];
    size_t axis_count, field_count;
    ExprPool pool;
} Problem;

/* Messages call the text `name`. */
Problem *problem_parse(const char *name, const char *text, size_t length, Error *error);
void problem_free(Problem *problem);

/* Between the user's units and the network's [-1, 1]. */
double axis_to_unit(const Axis *axis, double value);
double axis_from_unit(const Axis *axis, double unit);

typedef enum { USER_UNITS, NETWORK_UNITS } Units;

/* Every field's exact value, as a formula of a point. Clear its pool when done. */
Formula problem_exact(const Problem *problem, Units units);

/* Evaluates it at points in the user's units. A value that float32 cannot hold is an error. */
bool problem_evaluate(const Problem *problem, const double *points, double *values, size_t count,
                      Error *error);
