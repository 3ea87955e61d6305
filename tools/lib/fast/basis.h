/* One axis of a shallow RepNN, with evenly spaced shifts and one slope, as a basis of bumps.
 *
 * The product of sech(slope (x + shift)) over an even number of neighbouring neurons is, by partial
 * fractions, a sum of those neurons' tanh. For 16 of them it is nearly a Gaussian, a cell or so
 * wide. So the last layer can be solved for in a basis that is local, and its matrices are banded.
 */
#pragma once

#include "fast/dense.h"

enum { BUMP_NEURONS = 16, MOST_REACH = 32, BASIS_ORDERS = 5, ROUGHNESS_REACH = 4 };

typedef struct {
    size_t cells,
        margin;          /* bumps lie on the cells' edges in [-1, 1], and `margin` more each side */
    size_t count, reach; /* of bumps: in all, and that are not zero at one point */
    size_t tap_count;
    double taps[BUMP_NEURONS];
} Basis;

Basis basis_of_cells(size_t cells);

/* With this many neurons, at least 3. */
Basis basis_of_width(size_t width);
size_t basis_width(const Basis *basis);

static inline bool basis_is_margin(const Basis *basis, size_t bump)
{
    return bump < basis->margin || bump + basis->margin >= basis->count;
}

/* The bumps from `first` on at one point, and their derivatives. */
typedef struct {
    size_t first;
    double values[BASIS_ORDERS][MOST_REACH];
} Window;

void basis_window(const Basis *basis, double x, size_t order, Window *window);

/* out = the window's derivative of this order, times those rows of the coefficients. */
void window_apply(const Basis *basis, const Window *window, size_t order,
                  const double *coefficients, size_t cols, double *out);

/* Points in (-1, 1) that determine a function of this basis, in rising order. A new array. */
double *basis_samples(const Basis *basis, size_t *count);

/* Entry (i, j) of D^T D, where D takes third differences of the coefficients. */
double basis_roughness(const Basis *basis, size_t i, size_t j);

void basis_first_layer(const Basis *basis, float *slopes, float *shifts);

/* The neurons' weights for the function whose coefficients lie `stride` apart. */
void basis_last_layer(const Basis *basis, const double *coefficients, size_t stride, double scale,
                      float *weights);
