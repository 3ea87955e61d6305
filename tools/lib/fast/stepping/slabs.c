#include "fast/stepping/slabs.h"

#include "base/memory.h"

#include <stdlib.h>
#include <string.h>

void slabs_add(Slabs *slabs, const Solution *slab, size_t fields)
{
    slabs->items = grow(slabs->items, slabs->count, sizeof *slab);
    slabs->items[slabs->count++] = solution_copy(&(Solution){fields, slab->fields});
}

double slabs_bytes(const Slabs *slabs)
{
    enum { COPIES = 8, BOOKKEEPING = 60 };
    const Solution *last = &slabs->items[slabs->count - 1];
    return (double)(sizeof(double) * slabs->count * last->count *
                    (COPIES * multiway_size(&last->fields[0].coefficients) + BOOKKEEPING));
}

static Piecewise join_field(Slabs *slabs, size_t field, size_t axis, Interval range)
{
    Mesh mesh = mesh_resized(&slabs->items[slabs->count - 1].fields[field].mesh, 0, 0);
    Partition *time = &mesh.along[axis];
    partition_clear(time);
    *time = partition_start(range.low);
    for (size_t s = 0; s < slabs->count; s++) {
        const Partition *own = &slabs->items[s].fields[field].mesh.along[axis];
        partition_append(time, own->edges[1], cell_size(own, 0));
    }
    if (time->edges[time->cells] < range.high)
        partition_append(time, range.high, 1);
    Piecewise whole = piecewise_new(mesh);
    const size_t *counts = whole.coefficients.counts;
    size_t before = 1, after = 1;
    for (size_t a = 0; a < MESH_AXES; a++)
        *(a < axis ? &before : &after) *= a == axis ? 1 : counts[a];
    for (size_t s = 0; s < slabs->count; s++) {
        Piecewise *slab = &slabs->items[s].fields[field];
        for (size_t a = 0; a < MESH_AXES; a++)
            if (a != axis && slab->coefficients.counts[a] != counts[a])
                piecewise_move(slab, a, &mesh.along[a]);
        size_t run = cell_size(time, s) * after;
        for (size_t i = 0; i < before; i++)
            memcpy(whole.coefficients.values + (i * counts[axis] + time->firsts[s]) * after,
                   slab->coefficients.values + i * run, run * sizeof(double));
        piecewise_clear(slab);
    }
    return whole;
}

Solution slabs_join(Slabs *slabs, const Mesh *extent, size_t fields, size_t axis, Interval range)
{
    Solution whole = solution_new(fields);
    for (size_t f = 0; f < fields; f++) {
        whole.fields[f] =
            slabs->count ? join_field(slabs, f, axis, range) : piecewise_constant(extent, 0);
        whole.fields[f].mesh.along[axis].edges[whole.fields[f].mesh.along[axis].cells] = range.high;
    }
    for (size_t s = 0; s < slabs->count; s++)
        solution_clear(&slabs->items[s]);
    free(slabs->items);
    *slabs = (Slabs){0};
    return whole;
}
