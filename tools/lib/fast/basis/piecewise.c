#include "fast/basis/piecewise.h"

#include "fast/algebra/dense.h"
#include "quadrature/gauss.h"

#include <stdlib.h>

Piecewise piecewise_new(Mesh mesh)
{
    Piecewise function = {mesh, {.axes = MESH_AXES}};
    for (size_t a = 0; a < MESH_AXES; a++)
        function.coefficients.counts[a] = partition_size(&mesh.along[a]);
    function.coefficients.values = doubles(multiway_size(&function.coefficients));
    return function;
}

Piecewise piecewise_constant(const Mesh *extent, double value)
{
    Mesh mesh;
    for (size_t a = 0; a < MESH_AXES; a++)
        mesh.along[a] = partition_even(partition_range(&extent->along[a]), 1, 1);
    Piecewise function = piecewise_new(mesh);
    function.coefficients.values[0] = value;
    return function;
}

Piecewise piecewise_copy(const Piecewise *function)
{
    Piecewise copy = {mesh_resized(&function->mesh, 0, 0), function->coefficients};
    copy.coefficients.values =
        duplicate(copy.coefficients.values, multiway_size(&copy.coefficients), sizeof(double));
    return copy;
}

void piecewise_clear(Piecewise *function)
{
    mesh_clear(&function->mesh);
    free(function->coefficients.values);
    *function = (Piecewise){0};
}

void piecewise_move(Piecewise *function, size_t axis, const Partition *to)
{
    Partition *own = &function->mesh.along[axis];
    multiway_map(&function->coefficients, axis, map_between(own, to));
    partition_clear(own);
    *own = partition_resized(to, 0);
}

void piecewise_reflect(Piecewise *function, size_t axis)
{
    Partition *own = &function->mesh.along[axis], turned = partition_start(-own->edges[own->cells]);
    LineMap map = {0};
    for (size_t c = own->cells; c-- > 0;) {
        partition_append(&turned, -own->edges[c], cell_size(own, c));
        for (size_t j = 0; j < cell_size(own, c); j++) {
            line_map_add(&map, own->firsts[c] + j, j % 2 ? -1 : 1);
            line_map_end_row(&map);
        }
    }
    multiway_map(&function->coefficients, axis, map);
    partition_clear(own);
    *own = turned;
}

double piecewise_at(const Piecewise *function, const double *point, const unsigned char *orders)
{
    double values[MESH_AXES][MOST_COEFFICIENTS], sum = 0, scale = 1;
    size_t sizes[MESH_AXES], first = 0;
    const size_t *counts = function->coefficients.counts;
    for (size_t a = 0; a < MESH_AXES; a++) {
        const Partition *partition = &function->mesh.along[a];
        double x = counts[a] > 1 ? point[a] : partition->edges[0];
        size_t cell = partition_find(partition, x), order = orders ? orders[a] : 0;
        sizes[a] = cell_size(partition, cell);
        legendre_values(cell_local(partition, cell, x), order, sizes[a], values[a]);
        for (size_t k = 0; k < order; k++)
            scale *= 2 / cell_width(partition, cell);
        first = first * counts[a] + partition->firsts[cell];
    }
    for (size_t i = 0; i < sizes[0]; i++) {
        const double *plane = function->coefficients.values + first + i * counts[1] * counts[2];
        if (counts[2] == 1)
            sum += values[0][i] * values[2][0] * dot(plane, values[1], sizes[1]);
        for (size_t j = 0; counts[2] > 1 && j < sizes[1]; j++)
            sum += values[0][i] * values[1][j] * dot(plane + j * counts[2], values[2], sizes[2]);
    }
    return scale * sum;
}

double *coefficient_weights(const Partition *partition)
{
    double *weights = doubles(partition_size(partition));
    for (size_t c = 0; c < partition->cells; c++)
        for (size_t j = 0; j < cell_size(partition, c); j++)
            weights[partition->firsts[c] + j] = cell_share(partition, c) / (double)(2 * j + 1);
    return weights;
}

double *piecewise_squares(const Piecewise *function, size_t axis)
{
    const size_t *counts = function->coefficients.counts;
    const double *value = function->coefficients.values;
    double *weights[MESH_AXES], *squares = doubles(counts[axis]);
    for (size_t a = 0; a < MESH_AXES; a++)
        weights[a] = coefficient_weights(&function->mesh.along[a]);
    for (size_t i = 0; i < counts[0]; i++)
        for (size_t j = 0; j < counts[1]; j++) {
            double weight = weights[0][i] * weights[1][j], sum = 0;
            for (size_t k = 0; k < counts[2]; k++, value++)
                *(axis == 2 ? &squares[k] : &sum) += weight * weights[2][k] * *value * *value;
            squares[axis == 0 ? i : axis == 1 ? j : 0] += sum;
        }
    for (size_t a = 0; a < MESH_AXES; a++)
        free(weights[a]);
    return squares;
}

double piecewise_norm(const Piecewise *function)
{
    double *squares = piecewise_squares(function, 0), sum = 0;
    for (size_t i = 0; i < function->coefficients.counts[0]; i++)
        sum += squares[i];
    free(squares);
    return sqrt(sum);
}

/* A function on a part of the first axis, which lies within one of its cells. */
static Piecewise slice_of(const Piecewise *function, const Mesh *mesh)
{
    Piecewise slice = {mesh_resized(mesh, 0, 0), function->coefficients};
    for (size_t a = 0; a < MESH_AXES; a++) {
        Multiway image = multiway_image(&slice.coefficients, a,
                                        map_between(&function->mesh.along[a], &mesh->along[a]));
        if (a > 0)
            free(slice.coefficients.values);
        slice.coefficients = image;
    }
    return slice;
}

/* A cell of the first axis at a time, since the mesh that holds both may be large. */
double piecewise_distance(const Piecewise *first, const Piecewise *second)
{
    Mesh both;
    for (size_t a = 0; a < MESH_AXES; a++)
        both.along[a] = partition_union(&first->mesh.along[a], &second->mesh.along[a]);
    const Partition *along = &both.along[0];
    double sum = 0;
    for (size_t c = 0; c < along->cells; c++) {
        Mesh part = both;
        part.along[0] = partition_even((Interval){along->edges[c], along->edges[c + 1]}, 1,
                                       cell_size(along, c));
        Piecewise one = slice_of(first, &part), other = slice_of(second, &part);
        add_scaled(one.coefficients.values, -1, other.coefficients.values,
                   multiway_size(&one.coefficients));
        sum += cell_share(along, c) * pow(piecewise_norm(&one), 2);
        piecewise_clear(&one);
        piecewise_clear(&other);
        partition_clear(&part.along[0]);
    }
    mesh_clear(&both);
    return sqrt(sum);
}

Solution solution_new(size_t count)
{
    return (Solution){count, allocate(count, sizeof(Piecewise))};
}

Solution solution_copy(const Solution *solution)
{
    Solution copy = solution_new(solution->count);
    for (size_t f = 0; f < copy.count; f++)
        copy.fields[f] = piecewise_copy(&solution->fields[f]);
    return copy;
}

void solution_clear(Solution *solution)
{
    for (size_t f = 0; f < solution->count; f++)
        piecewise_clear(&solution->fields[f]);
    free(solution->fields);
    *solution = (Solution){0};
}

void solution_replace(Solution *solution, Solution with)
{
    solution_clear(solution);
    *solution = with;
}
