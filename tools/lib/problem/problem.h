/* A problem: a box, the fields on it, and what is known of them. */
#pragma once

#include "base/error.h"
#include "expr/formula.h"

enum {
    MAX_AXES = FORMULA_MAX_VALUES,
    MAX_FIELDS = FORMULA_MAX_VALUES,
    MAX_TERMS = FORMULA_MAX_VALUES,
    MAX_ORDER = 4, /* of a derivative, along one axis */
    MAX_QUANTITIES = 256,
    MAX_VARIABLES = MAX_AXES + MAX_QUANTITIES,
};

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
    Expr exact;
} Field;

/* A field or one of its derivatives: what an equation asks of the network. */
typedef struct {
    size_t field;
    unsigned char order[MAX_AXES];
    bool opposite; /* on the far face of a periodic axis */
    Place place;   /* of its first use */
} Quantity;

/* The box, or the part of it where some axes are held. */
typedef struct {
    bool held[MAX_AXES];
    double at[MAX_AXES];
    bool periodic; /* `axis` is held at its low end, and the opposite face is needed too */
    size_t axis;
} Region;

typedef struct {
    Expr expr;
    Place place;
} Side;

typedef struct {
    size_t term;
    Region region;
    Side sides[2]; /* the residual is left minus right */
} Equation;

/* The mean of the mean squares of its equations' residuals. */
typedef struct {
    char *name;
    bool in_loss;
} Term;

/* In an expression, variable i is axis i, and variable MAX_AXES + i is quantity i, both in the
 * user's units. In `loss` alone, variable i is term i. */
typedef struct {
    char *name, *text;
    Axis axes[MAX_AXES];
    Field fields[MAX_FIELDS];
    Term terms[MAX_TERMS];
    Quantity *quantities;
    Equation *equations;
    size_t axis_count, field_count, term_count, quantity_count, equation_count;
    bool regression; /* its file has no equations, so it has `FIELD = exact` for each field */
    Expr loss;
    char *loss_text; /* as it is written; NULL without a `loss` line */
    ExprPool pool;
} Problem;

/* Messages call the text `name`. */
Problem *problem_parse(const char *name, const char *text, size_t length, Error *error);
void problem_free(Problem *problem);

/* Between the user's units and the network's [-1, 1]. */
double axis_half_width(const Axis *axis);
double axis_to_unit(const Axis *axis, double value);
double axis_from_unit(const Axis *axis, double unit);
Expr axis_expr_from_unit(const Axis *axis, ExprPool *pool, Expr unit);

static inline bool field_is_known(const Field *field)
{
    return field->defined.line > 0;
}

bool problem_has_exact(const Problem *problem);
bool region_equal(const Region *a, const Region *b);

/* Sets `used[i]` for each variable i on either side. */
void equation_mark_variables(const Problem *problem, const Equation *equation, bool *used);

/* As it is written, like u_xx. The caller frees it. */
char *quantity_name(const Problem *problem, const Quantity *quantity);

typedef enum { USER_UNITS, NETWORK_UNITS } Units;

/* Every field's exact value, or NaN if it has none, as a formula of a point. Clear its pool when
 * done. */
Formula problem_exact(const Problem *problem, Units units);

/* Evaluates it at points in the user's units. A value that float32 cannot hold is an error. */
bool problem_evaluate(const Problem *problem, const double *points, double *values, size_t count,
                      Error *error);

/* Fails if a source term or coefficient is not such a value at one of `count` random points of
 * its equation's region. */
bool problem_check_sources(const Problem *problem, size_t count, Error *error);
