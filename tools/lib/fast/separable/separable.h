/* Functions as sums of products, with one factor for each axis: the form of a tensor network. */
#pragma once

#include "fast/basis/piecewise.h"

/* One axis's factors are mixtures of a few functions. Those are scaled so that an error in any of
 * them counts as that much relative error in the whole. Matrices are by columns. */
typedef struct {
    Partition partition;
    size_t rank;
    double *series; /* Legendre coefficients by functions */
    double *mix;    /* functions by terms */
} Factors;

typedef struct {
    size_t axes, outputs, terms;
    Factors along[MAX_AXES];
    double *head; /* outputs by terms */
} Separable;

/* One point a row. A new array with a row of outputs for each; `orders` may be NULL. */
double *separable_at(const Separable *function, const double *points, size_t count,
                     const unsigned char *orders);
void separable_clear(Separable *function);
