#include "fast/basis/partition.h"

#include "fast/algebra/dense.h"
#include "quadrature/gauss.h"

#include <stdlib.h>

Partition partition_start(double low)
{
    Partition partition = {0, grow(NULL, 0, sizeof(double)), grow(NULL, 0, sizeof(size_t))};
    partition.edges[0] = low;
    partition.firsts[0] = 0;
    return partition;
}

void partition_append(Partition *partition, double high, size_t size)
{
    size_t cells = ++partition->cells;
    partition->edges = grow(partition->edges, cells, sizeof high);
    partition->firsts = grow(partition->firsts, cells, sizeof size);
    partition->edges[cells] = high;
    partition->firsts[cells] = partition->firsts[cells - 1] + size;
}

Partition partition_even(Interval range, size_t cells, size_t size)
{
    Partition partition = partition_start(range.low);
    for (size_t c = 1; c <= cells; c++)
        partition_append(&partition,
                         c == cells
                             ? range.high
                             : range.low + (range.high - range.low) * (double)c / (double)cells,
                         size);
    return partition;
}

Partition partition_resized(const Partition *partition, int change)
{
    Partition copy = partition_start(partition->edges[0]);
    for (size_t c = 0; c < partition->cells; c++) {
        int size = (int)cell_size(partition, c) + change;
        partition_append(&copy, partition->edges[c + 1], size > 1 ? (size_t)size : 1);
    }
    return copy;
}

Partition partition_capped(const Partition *partition, size_t cap)
{
    Partition capped = partition_start(partition->edges[0]);
    for (size_t c = 0; c < partition->cells; c++)
        partition_append(&capped, partition->edges[c + 1], min_size(cell_size(partition, c), cap));
    return capped;
}

Partition partition_union(const Partition *first, const Partition *second)
{
    Partition both = partition_start(first->edges[0]);
    for (size_t i = 0, j = 0; i < first->cells && j < second->cells;) {
        double edge = fmin(first->edges[i + 1], second->edges[j + 1]);
        partition_append(&both, edge, max_size(cell_size(first, i), cell_size(second, j)));
        i += first->edges[i + 1] == edge;
        j += second->edges[j + 1] == edge;
    }
    return both;
}

void partition_clear(Partition *partition)
{
    free(partition->edges);
    free(partition->firsts);
    *partition = (Partition){0};
}

size_t partition_find(const Partition *partition, double x)
{
    size_t low = 0, high = partition->cells;
    while (high - low > 1) {
        size_t middle = (low + high) / 2;
        *(x <= partition->edges[middle] ? &high : &low) = middle;
    }
    return low;
}

double *partition_nodes(const Partition *partition)
{
    double *nodes = doubles(partition_size(partition));
    for (size_t c = 0; c < partition->cells; c++) {
        const Rule *rule = gauss_rule(cell_size(partition, c));
        for (size_t i = 0; i < rule->count; i++)
            nodes[partition->firsts[c] + i] = cell_point(partition, c, rule->nodes[i]);
    }
    return nodes;
}

LineMap map_to_points(const Partition *from, const double *points, size_t count, size_t order)
{
    LineMap map = {0};
    for (size_t i = 0; i < count; i++) {
        size_t cell = partition_find(from, points[i]), size = cell_size(from, cell);
        double values[MOST_COEFFICIENTS],
            scale = order ? pow(2 / cell_width(from, cell), (double)order) : 1;
        legendre_values(fmax(-1, fmin(1, cell_local(from, cell, points[i]))), order, size, values);
        for (size_t j = 0; j < size; j++)
            line_map_add(&map, from->firsts[cell] + j, scale * values[j]);
        line_map_end_row(&map);
    }
    return map;
}

/* Entry (j, i) takes the value at node i to coefficient j. */
static void analysis_matrix(size_t size, double matrix[][MOST_COEFFICIENTS])
{
    const Rule *rule = gauss_rule(size);
    for (size_t i = 0; i < size; i++) {
        double values[MOST_COEFFICIENTS];
        legendre_values(rule->nodes[i], 0, size, values);
        for (size_t j = 0; j < size; j++)
            matrix[j][i] = (double)(2 * j + 1) * rule->weights[i] * values[j];
    }
}

LineMap map_from_nodes(const Partition *to)
{
    LineMap map = {0};
    double matrix[MOST_COEFFICIENTS][MOST_COEFFICIENTS];
    for (size_t c = 0; c < to->cells; c++) {
        size_t size = cell_size(to, c);
        if (c == 0 || size != cell_size(to, c - 1))
            analysis_matrix(size, matrix);
        for (size_t j = 0; j < size; j++) {
            for (size_t i = 0; i < size; i++)
                line_map_add(&map, to->firsts[c] + i, matrix[j][i]);
            line_map_end_row(&map);
        }
    }
    return map;
}

/* The rows of one cell of `to`, as projections of the cells of `from` that overlap it. */
static void project_cell(LineMap *map, const Partition *from, const Partition *to, size_t cell)
{
    double low = to->edges[cell], high = to->edges[cell + 1];
    size_t first = partition_find(from, nextafter(low, high)), last = partition_find(from, high),
           size = cell_size(to, cell), offset = from->firsts[first],
           width = from->firsts[last + 1] - offset;
    bool same = first == last && from->edges[first] == low && from->edges[first + 1] == high;
    double *rows = doubles(same ? 0 : size * width);
    for (size_t c = first; !same && c <= last; c++) {
        double start = c == first ? low : from->edges[c],
               end = c == last ? high : from->edges[c + 1];
        const Rule *rule = gauss_rule((size + cell_size(from, c) + 1) / 2);
        for (size_t i = 0; i < rule->count; i++) {
            double step = (end - start) * (rule->nodes[i] + 1), old[MOST_COEFFICIENTS],
                   own[MOST_COEFFICIENTS];
            double local = cell_local(from, c, start) + step / cell_width(from, c);
            legendre_values(fmax(-1, fmin(1, local)), 0, cell_size(from, c), old);
            legendre_values(cell_local(to, cell, start) + step / (high - low), 0, size, own);
            for (size_t j = 0; j < size; j++)
                add_scaled(rows + j * width + from->firsts[c] - offset,
                           (double)(2 * j + 1) * own[j] * rule->weights[i] * (end - start) /
                               (high - low),
                           old, cell_size(from, c));
        }
    }
    for (size_t j = 0; j < size; j++) {
        for (size_t k = first == last ? j : 0; k < (same ? min_size(j + 1, width) : width); k++)
            line_map_add(map, offset + k, same ? 1 : rows[j * width + k]);
        line_map_end_row(map);
    }
    free(rows);
}

LineMap map_between(const Partition *from, const Partition *to)
{
    LineMap map = {0};
    for (size_t c = 0; c < to->cells; c++)
        project_cell(&map, from, to, c);
    return map;
}

Mesh mesh_resized(const Mesh *mesh, size_t axes, int change)
{
    Mesh copy;
    for (size_t a = 0; a < MESH_AXES; a++)
        copy.along[a] = partition_resized(&mesh->along[a], a < axes ? change : 0);
    return copy;
}

void mesh_clear(Mesh *mesh)
{
    for (size_t a = 0; a < MESH_AXES; a++)
        partition_clear(&mesh->along[a]);
}
