/* Arrays of several axes, with the last changing fastest, and linear maps along one of them. */
#pragma once

#include "problem/problem.h"

typedef struct {
    size_t axes, counts[MAX_AXES];
    double *values;
} Multiway;

size_t multiway_size(const Multiway *array);

/* A sparse matrix, made row by row. Start from {0}. */
typedef struct {
    size_t rows, count, *ends, *columns;
    double *weights;
} LineMap;

void line_map_add(LineMap *map, size_t column, double weight);
void line_map_end_row(LineMap *map);
void line_map_clear(LineMap *map);

/* Both replace the array by its image along an axis. The first clears its map. The second takes a
 * matrix of `rows` rows, by columns. */
void multiway_map(Multiway *array, size_t axis, LineMap map);
void multiway_multiply(Multiway *array, size_t axis, const double *matrix, size_t rows);

/* As multiway_map, but the image is a new array. */
Multiway multiway_image(const Multiway *array, size_t axis, LineMap map);

/* In place, by a factor for each position along the axis. */
void multiway_scale(Multiway *array, size_t axis, const double *factors);

/* Adds the product of each line along the axis with its own transpose. */
void multiway_add_gram(const Multiway *array, size_t axis, double *gram);

/* A new matrix, with a column for each line along the axis. */
double *multiway_unfold(const Multiway *array, size_t axis);
