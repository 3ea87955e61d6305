#include "fast/algebra/tensor.h"

#include "fast/algebra/dense.h"

#include <stdlib.h>

static size_t count_between(const Multiway *array, size_t first, size_t end)
{
    size_t count = 1;
    for (size_t a = first; a < end; a++)
        count *= array->counts[a];
    return count;
}

size_t multiway_size(const Multiway *array)
{
    return count_between(array, 0, array->axes);
}

void line_map_add(LineMap *map, size_t column, double weight)
{
    if (weight == 0)
        return;
    map->columns = grow(map->columns, map->count, sizeof column);
    map->weights = grow(map->weights, map->count, sizeof weight);
    map->columns[map->count] = column;
    map->weights[map->count++] = weight;
}

void line_map_end_row(LineMap *map)
{
    map->ends = grow(map->ends, map->rows, sizeof *map->ends);
    map->ends[map->rows++] = map->count;
}

void line_map_clear(LineMap *map)
{
    free(map->ends);
    free(map->columns);
    free(map->weights);
}

static void replace(Multiway *array, size_t axis, size_t count, double *values)
{
    free(array->values);
    array->values = values;
    array->counts[axis] = count;
}

Multiway multiway_image(const Multiway *array, size_t axis, LineMap map)
{
    size_t before = count_between(array, 0, axis),
           after = count_between(array, axis + 1, array->axes);
    double *image = doubles(before * map.rows * after);
    for (size_t i = 0; i < before; i++) {
        const double *from = array->values + i * array->counts[axis] * after;
        for (size_t row = 0, k = 0; row < map.rows; row++)
            for (double *to = image + (i * map.rows + row) * after; k < map.ends[row]; k++)
                if (after == 1)
                    *to += map.weights[k] * from[map.columns[k]];
                else
                    add_scaled(to, map.weights[k], from + map.columns[k] * after, after);
    }
    Multiway result = *array;
    result.values = image;
    result.counts[axis] = map.rows;
    line_map_clear(&map);
    return result;
}

void multiway_map(Multiway *array, size_t axis, LineMap map)
{
    Multiway image = multiway_image(array, axis, map);
    replace(array, axis, image.counts[axis], image.values);
}

void multiway_multiply(Multiway *array, size_t axis, const double *matrix, size_t rows)
{
    size_t before = count_between(array, 0, axis),
           after = count_between(array, axis + 1, array->axes), count = array->counts[axis];
    double *image = after == 1 ? product(AS_IS, rows, before, count, matrix, array->values)
                               : doubles(before * rows * after);
    for (size_t i = 0; after > 1 && i < before; i++)
        multiply_strided(TURN_B, after, rows, count, 1, array->values + i * count * after, after,
                         matrix, rows, 0, image + i * rows * after, after);
    replace(array, axis, rows, image);
}

double *multiway_unfold(const Multiway *array, size_t axis)
{
    size_t before = count_between(array, 0, axis),
           after = count_between(array, axis + 1, array->axes), count = array->counts[axis];
    double *lines = doubles(before * count * after);
    for (size_t i = 0; i < before; i++)
        for (size_t j = 0; j < count; j++)
            for (size_t k = 0; k < after; k++)
                lines[(i * after + k) * count + j] = array->values[(i * count + j) * after + k];
    return lines;
}

void multiway_add_gram(const Multiway *array, size_t axis, double *gram)
{
    size_t before = count_between(array, 0, axis),
           after = count_between(array, axis + 1, array->axes), count = array->counts[axis];
    if (after == 1)
        multiply_strided(TURN_B, count, count, before, 1, array->values, count, array->values,
                         count, 1, gram, count);
    for (size_t i = 0; after > 1 && i < before; i++) {
        const double *lines = array->values + i * count * after;
        multiply_strided(TURN_A, count, count, after, 1, lines, after, lines, after, 1, gram,
                         count);
    }
}

void multiway_scale(Multiway *array, size_t axis, const double *factors)
{
    size_t after = count_between(array, axis + 1, array->axes);
    for (double *value = array->values, *end = value + multiway_size(array); value < end;)
        for (size_t j = 0; j < array->counts[axis]; j++)
            for (size_t k = 0; k < after; k++)
                *value++ *= factors[j];
}
