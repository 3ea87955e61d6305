/* What equations, taken as linear, do to waves. Frequencies are as in spectrum.h. */
#pragma once

#include "expr/interval.h"
#include "problem/problem.h"

/* A coefficient times a derivative of a field by the network's axes. */
typedef struct {
    const Quantity *of;
    double mean, spread; /* of the coefficient: the second is the root mean square of the rest */
    double least;        /* the size that it keeps nearly everywhere; 0 if its sign changes */
} Monomial;

enum { LARGEST_SYSTEM = 8 };

typedef struct Symbol {
    Monomial *terms;
    size_t count, axes;
    size_t field;     /* that the equation is for */
    double resonance; /* the frequency of the waves that it carries by itself, or 0 */
    /* The equations that it is coupled to, one for each field and with itself among them. Without
     * any, only its own field's terms can cancel. */
    const struct Symbol *system[LARGEST_SYSTEM];
    size_t system_size;
} Symbol;

/* The lowest and the highest frequency along `axis` at which the terms cancel, for a wave that has
 * `frequencies` along the others; or 0 if there is none of more than half a period across the box.
 */
Interval free_frequencies(const Symbol *symbol, const double *frequencies, size_t axis);

/* The residual that a standing wave of these frequencies leaves. */
double symbol_response(const Symbol *symbol, const double *frequencies);

/* The least that the slowest wave can be trusted to leave. A coefficient that swings, or has a
 * narrow peak, adds to a residual's natural size but shows no such error. */
double symbol_assured_response(const Symbol *symbol);

/* How far the coefficients stray, as a share of the terms' sizes at the resonance: at most 1. */
double symbol_unsteadiness(const Symbol *symbol);
