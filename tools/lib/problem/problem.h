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
    MAX_UNKNOWNS = 64,
    FIRST_UNKNOWN = MAX_AXES + MAX_QUANTITIES,
    MAX_VARIABLES = FIRST_UNKNOWN + MAX_UNKNOWNS,
};

typedef struct {
    size_t line, column; /* from 1 */
} Place;

typedef struct {
    Expr expr;
    Place place;
} Side;

typedef struct {
    char *name;
    double low, high;
} Axis;

typedef struct {
    char *name;
    Place declared, defined; /* `defined` is that of its exact expression; line 0 if none */
    Expr exact;
    Side initial; /* where a simulation starts; line 0 if none */
    bool observed;
    double offset, scale; /* the field is offset + scale * the network's output */
} Field;

/* A constant that is trained. */
typedef struct {
    char *name;
    Place declared;
    double start;
    double truth;  /* for simulating and scoring only; NaN if it is not given */
    bool positive; /* its logarithm is trained */
} Unknown;

/* How to compute a reference solution. */
typedef struct {
    Place place; /* line 0 if the problem asks for none */
    size_t time; /* which axis */
    double from, step;
    size_t snapshots, grid, keep; /* the last two count nodes on each axis of space */
} Simulation;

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
    bool observed; /* none of it, but the points of the observations */
    bool periodic; /* `axis` is held at its low end, and the opposite face is needed too */
    size_t axis;
} Locus;

typedef struct {
    size_t term;
    Locus locus;
    Side sides[2]; /* the residual is left minus right; or the field on the left, minus its
                      observations */
} Equation;

/* The mean of the mean squares of its equations' residuals. */
typedef struct {
    char *name;
    bool in_loss;
} Term;

/* In an expression, variable i is axis i, variable MAX_AXES + i is quantity i, and variable
 * FIRST_UNKNOWN + i is unknown i, all in the user's units. In `loss` alone, variable i is term i.
 */
typedef struct {
    char *name, *text;
    Axis axes[MAX_AXES];
    Field fields[MAX_FIELDS];
    Term terms[MAX_TERMS];
    Unknown unknowns[MAX_UNKNOWNS];
    Simulation simulation;
    Quantity *quantities;
    Equation *equations;
    size_t axis_count, field_count, term_count, unknown_count, quantity_count, equation_count;
    bool regression; /* its file has no equations, so it has `FIELD = exact` for each field */
    /* An operator's points are whole records, of this many samples along its one axis; else 0. The
     * network sees them over `input_scale`. */
    size_t samples;
    double input_scale;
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

static inline double field_from_network(const Field *field, float output)
{
    return field->offset + field->scale * (double)output;
}

static inline size_t quantity_order(const Quantity *quantity)
{
    size_t total = 0;
    for (size_t i = 0; i < MAX_AXES; i++)
        total += quantity->order[i];
    return total;
}

/* The network sees scaled axes and gives scaled fields: this takes a quantity to the user's units,
 * but for the field's offset. */
double quantity_scale(const Problem *problem, const Quantity *quantity);

bool problem_has_exact(const Problem *problem);
bool problem_has_observations(const Problem *problem);

/* The field that an expression is, underived; or else the number of fields. */
size_t bare_field(const Problem *problem, Expr expr);

bool locus_equal(const Locus *a, const Locus *b);

/* Sets `used[i]` for each variable i on either side. */
void equation_mark_variables(const Problem *problem, const Equation *equation, bool *used);

/* Sets a message that starts with a place in the problem's file, and gives false. */
#define fail_in(problem, place, error, ...) \
    (error_set(error, false, __VA_ARGS__), problem_locate(problem, place, error), false)
void problem_locate(const Problem *problem, Place place, Error *error);

/* As it is written, like u_xx. The caller frees it. */
char *quantity_name(const Problem *problem, const Quantity *quantity);

double problem_loss_at(const Problem *problem, const double *terms);

typedef enum { USER_UNITS, NETWORK_UNITS } Units;

/* Every field's exact value, or NaN if it has none, as a formula of a point. Clear its pool when
 * done. */
Formula problem_exact(const Problem *problem, Units units);

/* Evaluates it at points in the user's units. A value that float32 cannot hold is an error. */
bool problem_evaluate(const Problem *problem, const double *points, double *values, size_t count,
                      Error *error);

/* Fails if a source term or coefficient is not such a value at one of `count` random points of
 * its equation's locus. */
bool problem_check_sources(const Problem *problem, size_t count, Error *error);
