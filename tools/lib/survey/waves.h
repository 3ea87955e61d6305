/* What an equation, taken as linear, does to waves. Frequencies are as in spectrum.h. */
#pragma once

#include "problem/problem.h"

/* A coefficient times a derivative by the network's axes. */
typedef struct {
    double mean;   /* of the coefficient; 0 unless the field is the equation's own */
    double spread; /* the root mean square of the rest of it */
    const unsigned char *order;
} Monomial;

typedef struct {
    Monomial *terms;
    size_t count, axes;
    double resonance; /* the frequency of the waves that it carries by itself, or 0 */
} Symbol;

/* The lowest frequency along `axis` at which the terms cancel, for a wave that has `frequencies`
 * along the others; or 0 if there is none of more than half a period across the box. */
double free_frequency(const Symbol *symbol, const double *frequencies, size_t axis);

/* The residual that a standing wave of these frequencies leaves. */
double symbol_response(const Symbol *symbol, const double *frequencies);
