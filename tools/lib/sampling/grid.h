/* Finds the grid that some points lie on, in whatever order they come. */
#pragma once

#include "base/array.h"
#include "problem/problem.h"

typedef struct {
    size_t axes, size, counts[MAX_AXES];
    double *values[MAX_AXES]; /* in rising order; they need not be evenly spaced */
    size_t *cells;            /* of each point, with the last axis changing fastest */
} Grid;

/* True if the points are all different, and fill at least a quarter of the combinations of their
 * coordinates. Clear the grid whatever the outcome. */
bool grid_find(Grid *grid, const Array *points);
void grid_clear(Grid *grid);
