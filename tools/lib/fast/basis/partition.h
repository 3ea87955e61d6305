/* An axis cut into cells, each with a number of coefficients. */
#pragma once

#include "expr/interval.h"
#include "fast/algebra/tensor.h"

enum { MESH_AXES = 3, LARGEST_CELL = 24, MOST_COEFFICIENTS = LARGEST_CELL + MAX_ORDER };

typedef struct {
    size_t cells;
    double *edges;  /* cells + 1, in the user's units */
    size_t *firsts; /* cells + 1: the coefficients before each cell */
} Partition;

/* Partitions of three axes, of which the last may be stand-ins with one cell of size 1. */
typedef struct {
    Partition along[MESH_AXES];
} Mesh;

Partition partition_start(double low);
void partition_append(Partition *partition, double high, size_t size);
Partition partition_even(Interval range, size_t cells, size_t size);

/* A copy, with `change` more coefficients in each cell. */
Partition partition_resized(const Partition *partition, int change);

/* A copy, with no more than `cap` in any. */
Partition partition_capped(const Partition *partition, size_t cap);

/* The coarsest that holds every function of both, which cover the same range. */
Partition partition_union(const Partition *first, const Partition *second);
void partition_clear(Partition *partition);

static inline size_t cell_size(const Partition *partition, size_t cell)
{
    return partition->firsts[cell + 1] - partition->firsts[cell];
}

static inline double cell_width(const Partition *partition, size_t cell)
{
    return partition->edges[cell + 1] - partition->edges[cell];
}

static inline size_t partition_size(const Partition *partition)
{
    return partition->firsts[partition->cells];
}

static inline Interval partition_range(const Partition *partition)
{
    return (Interval){partition->edges[0], partition->edges[partition->cells]};
}

static inline double cell_share(const Partition *partition, size_t cell)
{
    return cell_width(partition, cell) / (partition->edges[partition->cells] - partition->edges[0]);
}

/* Between a cell's own [-1, 1] and the axis. */
static inline double cell_point(const Partition *partition, size_t cell, double local)
{
    return local == 1 ? partition->edges[cell + 1]
                      : partition->edges[cell] + cell_width(partition, cell) * (local + 1) / 2;
}

static inline double cell_local(const Partition *partition, size_t cell, double x)
{
    return 2 * (x - partition->edges[cell]) / cell_width(partition, cell) - 1;
}

/* An edge belongs to the cell on its left, and whatever is outside to the nearest cell. */
size_t partition_find(const Partition *partition, double x);

/* Each cell's Gauss points, as many as it has coefficients. A new array. */
double *partition_nodes(const Partition *partition);

/* With Legendre coefficients: from those to a derivative at some points; from values at the nodes
 * to them; and from one partition's to another's, which is exact if that is finer. */
LineMap map_to_points(const Partition *from, const double *points, size_t count, size_t order);
LineMap map_from_nodes(const Partition *to);
LineMap map_between(const Partition *from, const Partition *to);

Mesh mesh_resized(const Mesh *mesh, size_t axes, int change);
void mesh_clear(Mesh *mesh);
