/* The shape functions of one cell, on [-1, 1]. A cell of size k and order m has k + m of them. */
#pragma once

#include "fast/basis/partition.h"

/* ELEMENT_SMOOTH: m Hermite polynomials for the value and derivatives at the left end, then
 * bubbles, then m for the right end. Cells that share their ends have m - 1 continuous derivatives.
 *
 * ELEMENT_SLAB: the same m at the left end, and k that vanish there. Each derivative below the mth
 * is a polynomial of its own, which starts at its given value and agrees with the slope of the one
 * before at the Radau points. So collocation there is the Radau IIA method on the equivalent
 * first-order system. Collocating a second derivative directly would amplify stiff modes. */
typedef enum { ELEMENT_SMOOTH, ELEMENT_SLAB } ElementKind;

typedef struct {
    size_t count, terms; /* of functions; of Legendre coefficients in each */
    double series[MAX_ORDER + 1][MOST_COEFFICIENTS]
                 [MOST_COEFFICIENTS];                     /* by derivative and function */
    double inverse[MOST_COEFFICIENTS][MOST_COEFFICIENTS]; /* each function's amount in a series */
} Element;

/* For one thread only. The result lasts. */
const Element *element_of(ElementKind kind, size_t size, size_t order);
