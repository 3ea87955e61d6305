#include "survey/waves.h"

#include <complex.h>

/* The search: from this frequency, by this factor, so many times. It ends near 1e5. */
static const double LOWEST = M_PI_2, RATIO = 1.02;
enum { TRIES = 560 };

/* Terms cancel where their sum is below this share of their sizes. */
static const double CANCELLED = 0.05;

static double complex derivative_of_wave(double frequency, size_t order)
{
    double complex factor = 1;
    for (size_t i = 0; i < order; i++)
        factor *= frequency * (double complex)I;
    return factor;
}

/* By the order along the axis: the equation's symbol, as a polynomial in that derivative. */
static double imbalance_at(const double complex *symbol, double frequency)
{
    double complex sum = 0;
    double size = 0;
    for (size_t order = 0; order <= MAX_ORDER; order++) {
        double complex term = symbol[order] * derivative_of_wave(frequency, order);
        sum += term;
        size += cabs(term);
    }
    return cabs(sum) / size;
}

double free_frequency(const Symbol *symbol, const double *frequencies, size_t axis)
{
    double complex by_order[MAX_ORDER + 1] = {0};
    for (const Monomial *term = symbol->terms; term < symbol->terms + symbol->count; term++) {
        double complex factor = term->mean;
        for (size_t a = 0; a < symbol->axes; a++)
            factor *= a == axis ? 1 : derivative_of_wave(frequencies[a], term->order[a]);
        by_order[term->order[axis]] += factor;
    }
    double found = 0, least = CANCELLED;
    for (int i = 0; i < TRIES; i++) {
        double frequency = LOWEST * pow(RATIO, i);
        double imbalance =
            fmin(imbalance_at(by_order, frequency), imbalance_at(by_order, -frequency));
        if (found > 0 && !(imbalance < least))
            break;
        found = imbalance < least ? frequency : found;
        least = fmin(least, imbalance);
    }
    return found;
}

/* Bit a of `backwards` turns the wave round along axis a. None is slower than 1. */
static double complex derivative_along_all(const Monomial *term, const double *frequencies,
                                           size_t axes, unsigned backwards)
{
    double complex factor = 1;
    for (size_t a = 0; a < axes; a++)
        factor *= derivative_of_wave(fmax(frequencies[a], 1) * (backwards >> a & 1U ? -1 : 1),
                                     term->order[a]);
    return factor;
}

/* A standing wave is a sum of travelling ones, and the terms may cancel for any of those. But a
 * box cannot tell frequencies apart that differ by less than half a period across it. */
double symbol_response(const Symbol *symbol, const double *frequencies)
{
    const Monomial *end = symbol->terms + symbol->count;
    double steady = 0, varying = 0, fastest = 1;
    for (const Monomial *term = symbol->terms; term < end; term++) {
        double gain = cabs(derivative_along_all(term, frequencies, symbol->axes, 0));
        steady = hypot(steady, term->mean * gain);
        varying = hypot(varying, term->spread * gain);
    }
    for (size_t a = 0; a < symbol->axes; a++)
        fastest = fmax(fastest, frequencies[a]);
    double least = steady;
    for (unsigned way = 0; symbol->resonance > 0 && way < 1U << (symbol->axes - 1); way++) {
        double complex sum = 0;
        for (const Monomial *term = symbol->terms; term < end; term++)
            sum += term->mean * derivative_along_all(term, frequencies, symbol->axes, way);
        least = fmin(least, hypot(cabs(sum), steady * LOWEST / fastest));
    }
    return hypot(least, varying);
}
