/* Local error indicators: how much each cell of an axis lacks, from the decay of its Legendre
 * coefficients. */
#pragma once

#include "fast/collocation/system.h"

typedef struct {
    double error; /* its part of the relative L2 error */
    double decay; /* of the coefficients, over two degrees; at most 1 */
    double lean;  /* near -1 or 1 if what is left sits at its left or right end */
} Indicator;

typedef struct {
    Indicator *along[MESH_AXES];
    double totals[MESH_AXES];
} Indicators;

/* For `count` functions from the system's spaces, each against its size. Where a boundary cuts a
 * cell, coefficients say nothing, and the residual is used if it is given. */
Indicators indicators_of(const System *system, const Piecewise *functions, const double *sizes,
                         size_t count, const double *residual);
void indicators_clear(Indicators *indicators);
