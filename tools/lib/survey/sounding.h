/* What one equation does to fields of a given size, before there is any network. */
#pragma once

#include "expr/tape.h"
#include "geometry/scatter.h"
#include "survey/survey.h"

/* Bands of fields that have no waves. */
extern const Band SLOWEST[MAX_AXES];

/* One equation, at some points of its locus. Its tape has the residual, and then that residual's
 * slope by each quantity that it uses. */
typedef struct {
    const Problem *problem;
    const Equation *equation;
    Scatter scatter;
    Tape tape;
    const Quantity *quantities[MAX_QUANTITIES];
    size_t count;
    Band bands[MAX_AXES]; /* of its source */
    double implied;       /* the size of field that its source calls for */
    double slow;          /* and that its slow part does */
    double source;        /* the size of that source */
    bool rippled;         /* which is too fast to move the field much, yet outweighs the rest */
    Band free[MAX_AXES];  /* of the waves that it carries by itself */
} Sounding;

/* What a derivative multiplies a wave of these frequencies by, in the user's units. Nothing is
 * taken to vary more slowly than by its own size across half of the box. */
double derivative_gain(const Problem *problem, const Quantity *quantity, const Band *bands);

void sounding_start(Sounding *sounding, const Problem *problem, const Equation *equation);
void sounding_clear(Sounding *sounding);

/* The tape's results at some points, a column for each. The fields are flat at their means, or
 * with `bands` they vary at random by their sizes. */
double *sounding_evaluate(const Sounding *sounding, const Scatter *at, const Spread *fields,
                          const Band *bands);

/* The same for fields that have these values, a row for each point, and no derivatives. */
double *sounding_evaluate_on(const Sounding *sounding, const Scatter *at, const double *values);

/* The sizes of the residual, and then of its slopes. */
typedef struct {
    double residual, slopes[MAX_QUANTITIES];
    double least[MAX_QUANTITIES]; /* which a slope exceeds, with one sign, at nine points in ten */
    double means[MAX_QUANTITIES];
} Sizes;

Sizes sounding_sizes(const Sounding *sounding, const Spread *fields, const Band *bands);

/* How much the residual changes for each unit of a field. */
double sounding_response(const Sounding *sounding, const Sizes *sizes, const Band *bands,
                         size_t field);

/* The field that an equation is for: that of its highest derivative, by time before all. */
size_t sounding_field(const Sounding *sounding);
