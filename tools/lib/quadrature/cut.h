/* Quadrature on the part of a box inside a shape, or on a surface through it, one axis after
 * another (after Saye, SIAM J. Sci. Comput. 37, 2015). */
#pragma once

#include "geometry/shape.h"
#include "quadrature/gauss.h"

/* An axis with a rule of NULL is held at the low end of its range. */
typedef struct {
    size_t axes;
    Interval ranges[MAX_AXES];
    const Rule *rules[MAX_AXES];
} Box;

/* One point a row. The weights are shares of the box. On a surface they are shares of its faces. */
typedef struct {
    size_t count;
    double *points, *normals, *weights;
} Cubature;

/* Along an axis that the shape depends on, a rule gives only the number of Gauss points. */
Cubature cubature_inside(const Box *box, const Shape *shape);

/* The same, but the plain product rule where the shape holds throughout. `cut` says that it may
 * not. */
Cubature points_in(const Box *box, const Shape *domain, bool *cut);

/* On the boundary of `surface`, where `domain` holds. A boundary along a face belongs to the box on
 * its inner side. */
Cubature cubature_on(const Box *box, const Shape *surface, const Shape *domain, AxisSet space);
void cubature_clear(Cubature *cubature);

/* The ranges, a little narrower, so that a boundary along a face does not cut the box. */
void box_interior(const Box *box, Interval *ranges);
