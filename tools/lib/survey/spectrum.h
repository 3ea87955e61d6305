/* How fast something varies along one axis, from its values on lines across the box. */
#pragma once

#include "base/array.h"
#include "problem/problem.h"

/* In radians for each unit of the network's axis, [-1, 1]: sin(100 pi x) there has 100 pi. */
typedef struct {
    double typical; /* half of the power lies below it */
    double highest; /* and all but a trace of the variance below this */
    bool sharp;     /* the power ends there, where that of a jump or of noise trails off */
} Band;

/* Makes a band cover another. */
void band_widen(Band *band, Band other);

/* `lines` rows of `length` evenly spaced values. It overwrites them. */
Band band_of_lines(double *values, size_t lines, size_t length);

/* Of one column of readings, on each axis. False if they lie neither along one axis nor on a grid,
 * and so show no spectrum. `counts` gets the number of distinct values on each axis. */
bool bands_of_readings(const Problem *problem, const Array *points, const Array *readings,
                       size_t field, Band *bands, size_t *counts);
