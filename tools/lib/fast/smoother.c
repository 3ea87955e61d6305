#include "fast/smoother.h"

#include <stdlib.h>
#include <string.h>

Smoother smoother_new(const Basis *basis, const double *points, size_t count, double ridge,
                      double smoothing)
{
    Smoother smoother = {*basis, count, doubles_copy(points, count),
                         allocate(count, sizeof(Window)), band_new(basis->count, basis->reach, 1)};
    Band *band = &smoother.factor;
    for (size_t i = 0; i < count; i++) {
        Window *window = &smoother.windows[i];
        basis_window(basis, points[i], 0, window);
        for (size_t col = 0; col < basis->reach; col++) {
            double *column = band_block(band, window->first + col, window->first + col),
                   own = window->values[0][col] / (double)count;
            for (size_t row = col; row < basis->reach; row++)
                column[row - col] += own * window->values[0][row];
        }
    }
    for (size_t col = 0; col < basis->count; col++)
        for (size_t row = col; row < min_size(col + ROUGHNESS_REACH, basis->count); row++)
            *band_block(band, row, col) +=
                (ridge * (row == col) + smoothing * basis_roughness(basis, row, col)) /
                (double)basis->cells;
    if (!band_factor(band))
        abort(); /* the ridge rules it out */
    return smoother;
}

Smoother smoother_for_norms(const Basis *basis)
{
    size_t count;
    double *points = basis_samples(basis, &count);
    Smoother smoother = smoother_new(basis, points, count, 1e-9, 0);
    free(points);
    return smoother;
}

void smoother_clear(Smoother *smoother)
{
    free(smoother->points);
    free(smoother->windows);
    free(smoother->factor.values);
}

double *smoother_fit(const Smoother *smoother, const double *values, size_t cols)
{
    double *coefficients = doubles(smoother->basis.count * cols);
    for (size_t i = 0; i < smoother->count; i++) {
        const Window *window = &smoother->windows[i];
        multiply(AS_IS, smoother->basis.reach, cols, 1, 1 / (double)smoother->count,
                 window->values[0], values + i * cols, 1, coefficients + window->first * cols);
    }
    band_forward(&smoother->factor, coefficients, cols);
    band_backward(&smoother->factor, coefficients, cols);
    return coefficients;
}

double *smoother_values(const Smoother *smoother, const double *coefficients, size_t cols)
{
    double *values = doubles(smoother->count * cols);
    for (size_t i = 0; i < smoother->count; i++)
        window_apply(&smoother->basis, &smoother->windows[i], 0, coefficients, cols,
                     values + i * cols);
    return values;
}

double *smoother_leverages(const Smoother *smoother)
{
    size_t count = smoother->count, bumps = smoother->basis.count;
    double *design = doubles(bumps * count), *leverages = doubles(count);
    for (size_t i = 0; i < count; i++)
        for (size_t j = 0; j < smoother->basis.reach; j++)
            design[(smoother->windows[i].first + j) * count + i] =
                smoother->windows[i].values[0][j];
    band_forward(&smoother->factor, design, count);
    for (size_t at = 0; at < bumps * count; at++)
        leverages[at % count] += design[at] * design[at] / (double)count;
    free(design);
    return leverages;
}
