/* Random points of a locus: inside the regions, on a face or on a surface. */
#pragma once

#include "base/random.h"
#include "geometry/shape.h"

/* One point a row, in the user's units. */
typedef struct {
    size_t count;
    double *points, *normals;
} Scatter;

/* They are even by volume or by area, but for the pieces of a locus too small to be found so. There
 * are fewer than `count` only if the locus is empty, or all but. */
Scatter scatter_on(const Problem *problem, const Locus *locus, size_t count, RandomStream stream);
void scatter_clear(Scatter *scatter);

/* How much of the box lies in the regions, and in a locus's `where`. */
double share_of_box(const Problem *problem, const Locus *locus);

/* The axes that a normal has components on: all but time, unless there is no other. */
AxisSet space_axes(const Problem *problem);

/* The name of a region that bounds the problem where no condition is given, or NULL. */
const char *bare_boundary(const Problem *problem);
