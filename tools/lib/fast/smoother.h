/* Least squares on one axis: from values at some points to coefficients, many columns at once. */
#pragma once

#include "fast/band.h"
#include "fast/basis.h"

typedef struct {
    Basis basis;
    size_t count;
    double *points;
    Window *windows;
    Band factor; /* of the mean square at the points, plus the penalties */
} Smoother;

/* The penalties are on the coefficients' mean square, and that of their third differences. The
 * ridge must be at least 1e-13. */
Smoother smoother_new(const Basis *basis, const double *points, size_t count, double ridge,
                      double smoothing);

/* On the basis's own samples. Its factor defines which functions are orthonormal. */
Smoother smoother_for_norms(const Basis *basis);
void smoother_clear(Smoother *smoother);

/* Each returns a new array. */
double *smoother_fit(const Smoother *smoother, const double *values, size_t cols);
double *smoother_values(const Smoother *smoother, const double *coefficients, size_t cols);

/* How much each point's fitted value moves with its own. */
double *smoother_leverages(const Smoother *smoother);
