/* Where a law is sampled. */
#pragma once

#include "fast/sheet.h"

/* The points for solving along an axis: each axis's own samples, in all their combinations or in a
 * selection of them that changes with `turn`. */
Sheet sheet_for_solving(const Law *law, const Solution *solution, size_t axis, RandomStream stream,
                        size_t turn);

/* How many lines that takes with this many products. */
size_t lines_for_solving(const Law *law, const Solution *solution, size_t axis, size_t products);

enum { STENCIL = 5 };

/* Points that no solve uses. Unless the law holds the axis, its values come in `groups` of
 * STENCIL, about half a cell apart. */
Sheet sheet_for_gauging(const Law *law, const Solution *solution, size_t axis, size_t groups,
                        RandomStream stream);

/* Spread evenly over the region, one a row and in the user's units. A new array. */
double *spread_points(const Solution *solution, const Locus *locus, size_t count,
                      RandomStream stream, size_t turn);
