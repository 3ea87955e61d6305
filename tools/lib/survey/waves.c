#include "survey/waves.h"

#include <complex.h>
#include <string.h>

/* The search: from this frequency, by this factor, so many times. It ends near 1e5. */
static const double LOWEST = M_PI_2, RATIO = 1.02;
enum { TRIES = 560 };

/* Terms cancel where their sum is below this share of their sizes. */
static const double CANCELLED = 0.05;

/* Bit a of `backwards` turns the wave round along axis a. None is slower than 1. */
static double complex derivative_of_wave(const Monomial *term, const double *frequencies,
                                         size_t axes, unsigned backwards)
{
    double complex factor = 1;
    for (size_t a = 0; a < axes; a++)
        for (size_t i = 0; i < term->of->order[a]; i++)
            factor *=
                fmax(frequencies[a], 1) * (has_axis(backwards, a) ? -1 : 1) * (double complex)I;
    return factor;
}

/* The determinant of the mean terms, over what it would be if nothing in it cancelled. That has no
 * units. Both are expanded row by row, for each set of columns. */
static double imbalance_of(const Symbol *symbol, const double *frequencies, unsigned backwards)
{
    size_t n = symbol->system_size ? symbol->system_size : 1;
    double complex sums[LARGEST_SYSTEM][LARGEST_SYSTEM] = {{0}}, minors[1 << LARGEST_SYSTEM];
    double sizes[LARGEST_SYSTEM][LARGEST_SYSTEM] = {{0}}, bounds[1 << LARGEST_SYSTEM];
    for (size_t i = 0; i < n; i++) {
        const Symbol *row = n > 1 ? symbol->system[i] : symbol;
        for (const Monomial *term = row->terms; term < row->terms + row->count; term++)
            if (n > 1 || term->of->field == row->field) {
                double complex value =
                    term->mean * derivative_of_wave(term, frequencies, row->axes, backwards);
                sums[i][n > 1 ? term->of->field : 0] += value;
                sizes[i][n > 1 ? term->of->field : 0] += fabs(creal(value)) + fabs(cimag(value));
            }
    }
    minors[0] = bounds[0] = 1;
    for (unsigned set = 1; set < 1U << n; set++) {
        int row = __builtin_popcount(set) - 1;
        minors[set] = bounds[set] = 0;
        for (size_t j = 0; j < n; j++)
            if (set >> j & 1U) {
                minors[set] = sums[row][j] * minors[set ^ 1U << j] - minors[set];
                bounds[set] += sizes[row][j] * bounds[set ^ 1U << j];
            }
    }
    return cabs(minors[(1U << n) - 1]) / bounds[(1U << n) - 1];
}

Interval free_frequencies(const Symbol *symbol, const double *frequencies, size_t axis)
{
    double wave[MAX_AXES], before = 1, here = 1;
    memcpy(wave, frequencies, symbol->axes * sizeof *wave);
    Interval found = {0};
    for (int i = 0; i < TRIES; i++) {
        wave[axis] = LOWEST * pow(RATIO, i);
        double next = fmin(imbalance_of(symbol, wave, 0), imbalance_of(symbol, wave, 1U << axis));
        if (here < CANCELLED && here < before / (1 + CANCELLED) && here <= next) {
            found.high = LOWEST * pow(RATIO, i - 1);
            found.low = found.low > 0 ? found.low : found.high;
        }
        before = next < here ? fmax(before, here) : next; /* the last crest */
        here = next;
    }
    return found;
}

/* A standing wave is a sum of travelling ones, and the terms may cancel for any of those. But a
 * box cannot tell frequencies apart that differ by less than half a period across it. */
double symbol_response(const Symbol *symbol, const double *frequencies)
{
    double steady = 0, varying = 0, fastest = 1, least = 1;
    for (const Monomial *term = symbol->terms; term < symbol->terms + symbol->count; term++) {
        double gain = cabs(derivative_of_wave(term, frequencies, symbol->axes, 0));
        bool may_cancel = symbol->system_size || term->of->field == symbol->field;
        steady = hypot(steady, may_cancel ? term->mean * gain : 0);
        varying = hypot(varying, hypot(term->spread, may_cancel ? 0 : term->mean) * gain);
    }
    for (size_t a = 0; a < symbol->axes; a++)
        fastest = fmax(fastest, frequencies[a]);
    for (unsigned way = 0; symbol->resonance > 0 && 2 * way < 1U << symbol->axes; way++)
        least =
            fmin(least, hypot(M_SQRT2 * imbalance_of(symbol, frequencies, way), LOWEST / fastest));
    return hypot(least * steady, varying);
}

double symbol_assured_response(const Symbol *symbol)
{
    double response = 0;
    for (const Monomial *term = symbol->terms; term < symbol->terms + symbol->count; term++)
        if (term->of->field == symbol->field || (symbol->system_size && symbol->resonance > 0))
            response = hypot(response, term->least * pow(LOWEST, (double)quantity_order(term->of)));
    return response;
}

double symbol_unsteadiness(const Symbol *symbol)
{
    double varying = 0, all = 0;
    for (const Monomial *term = symbol->terms; term < symbol->terms + symbol->count; term++) {
        double gain = pow(symbol->resonance, (double)quantity_order(term->of));
        varying = hypot(varying, term->spread * gain);
        all = hypot(all, hypot(term->mean, term->spread) * gain);
    }
    return all > 0 ? varying / all : 0;
}
