/* The slabs of a march, kept until they are joined into one solution. Start from {0}. */
#pragma once

#include "fast/basis/piecewise.h"

typedef struct {
    size_t count;
    Solution *items;
} Slabs;

/* Copies the first `fields` of the slab's components. */
void slabs_add(Slabs *slabs, const Solution *slab, size_t fields);

/* What joining them, and then comparing and compressing the result, will take. */
double slabs_bytes(const Slabs *slabs);

/* On the last slab's mesh in space, which holds those of the others. The rest of the range is
 * zero. It clears the slabs. */
Solution slabs_join(Slabs *slabs, const Mesh *extent, size_t fields, size_t axis, Interval range);
