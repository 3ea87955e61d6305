#include "fast/separable/separable.h"

#include "fast/algebra/dense.h"

#include <stdlib.h>
#include <string.h>

enum { BLOCK = 256 };

/* Points by terms. */
static double *factors_at(const Separable *function, size_t axis, const double *points,
                          size_t count, size_t order)
{
    const Factors *own = &function->along[axis];
    size_t size = partition_size(&own->partition);
    double at[BLOCK], *values = doubles(count * own->rank);
    for (size_t i = 0; i < count; i++)
        at[i] = points[i * function->axes + axis];
    LineMap map = map_to_points(&own->partition, at, count, order);
    for (size_t r = 0; r < own->rank; r++)
        for (size_t i = 0, k = 0; i < count; i++)
            for (; k < map.ends[i]; k++)
                values[r * count + i] += map.weights[k] * own->series[r * size + map.columns[k]];
    double *factors = product(AS_IS, count, function->terms, own->rank, values, own->mix);
    line_map_clear(&map);
    free(values);
    return factors;
}

double *separable_at(const Separable *function, const double *points, size_t count,
                     const unsigned char *orders)
{
    double *values = doubles(count * function->outputs);
    for (size_t first = 0; function->terms > 0 && first < count; first += BLOCK) {
        size_t rows = min_size(BLOCK, count - first);
        double *terms = NULL;
        for (size_t a = 0; a < function->axes; a++) {
            double *own = factors_at(function, a, points + first * function->axes, rows,
                                     orders ? orders[a] : 0);
            for (size_t i = 0; terms && i < rows * function->terms; i++)
                own[i] *= terms[i];
            free(terms);
            terms = own;
        }
        multiply_strided(TURN_B, function->outputs, rows, function->terms, 1, function->head,
                         function->outputs, terms, rows, 0, values + first * function->outputs,
                         function->outputs);
        free(terms);
    }
    return values;
}

void separable_clear(Separable *function)
{
    for (size_t a = 0; a < function->axes; a++) {
        partition_clear(&function->along[a].partition);
        free(function->along[a].series);
        free(function->along[a].mix);
    }
    free(function->head);
    *function = (Separable){0};
}
