/* The low-rank form of a problem's fields, with its parameters in one vector: the unknown
 * constants, then for each term and axis the Legendre coefficients of a factor. */
#pragma once

#include "fast/collocation/formulation.h"
#include "fast/separable/separable.h"

/* Each field has a term for each axis, whose other factors stay 1, and `products` full ones. */
typedef struct {
    const Formulation *formulation;
    size_t size, products;
    const double *scales; /* of the components */
    bool sums;            /* without them, the terms of single axes stay zero */
    double *parameters;
} Ansatz;

size_t ansatz_parameters(const Ansatz *ansatz);

/* Which parameters may change; returns how many. */
size_t ansatz_free(const Ansatz *ansatz, size_t *numbers);

/* With more coefficients or products, and all but the same fields. `from` may have no parameters.
 */
Ansatz ansatz_grown(const Ansatz *from, size_t size, size_t products);

/* A partial's value at a point. Unless `gradient` is NULL, adds `amount` times its gradient. */
double ansatz_partial(const Ansatz *ansatz, const Partial *partial, const double *point,
                      double amount, double *gradient);

Separable ansatz_separable(const Ansatz *ansatz);
