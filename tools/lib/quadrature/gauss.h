/* Legendre polynomials and their quadrature rules, on [-1, 1]. */
#pragma once

#include <stddef.h>

enum { MOST_NODES = 40 };

typedef struct {
    size_t count;
    double nodes[MOST_NODES], weights[MOST_NODES]; /* rising; the weights add up to 1 */
} Rule;

const Rule *gauss_rule(size_t count);
const Rule *radau_rule(size_t count); /* whose last node is 1 */

/* The first `count` polynomials, or that derivative of them. */
void legendre_values(double x, size_t order, size_t count, double *values);

/* Replaces a series of `count` coefficients by its derivative's. */
void legendre_differentiate(double *series, size_t count);
