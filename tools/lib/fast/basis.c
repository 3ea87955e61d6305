#include "fast/basis.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

/* The slope times a cell's width. Gentler slopes alias less, but need larger weights for a fast
 * wave, and float32 then loses what is gained. */
static const double STEEPNESS = (double)0.4F;

/* A bump is 1e-13 at nine cells, and 5e-5 at five. */
enum { USUAL_REACH = 18, USUAL_MARGIN = 5, OVERHEAD = 2 * USUAL_MARGIN + BUMP_NEURONS };

/* The taps are the residues at the neurons' poles, scaled so that the bumps add up to 1. */
static Basis make_basis(size_t cells, size_t margin, size_t tap_count)
{
    size_t count = cells + 1 + 2 * margin;
    Basis basis = {cells, margin, count,
                   tap_count == BUMP_NEURONS ? min_size(count, USUAL_REACH) : count,
                   .tap_count = tap_count};
    double moment = 0;
    for (size_t i = 0; i < tap_count; i++) {
        basis.taps[i] = 1;
        for (size_t j = 0; j < tap_count; j++)
            basis.taps[i] /= i == j ? 1 : sinh(((double)i - (double)j) * STEEPNESS);
        moment += basis.taps[i] * (double)i;
    }
    for (size_t i = 0; i < tap_count; i++)
        basis.taps[i] /= -2 * moment;
    return basis;
}

Basis basis_of_cells(size_t cells)
{
    return make_basis(cells, USUAL_MARGIN, BUMP_NEURONS);
}

/* A narrow layer cannot spare the neurons for sharp bumps, and has no need of a band. */
Basis basis_of_width(size_t width)
{
    if (width > MOST_REACH + 1)
        return basis_of_cells(width - OVERHEAD);
    size_t margin = (width - 3) / 4;
    return make_basis(width - 2 - 2 * margin, margin, 2);
}

size_t basis_width(const Basis *basis)
{
    return basis->count + basis->tap_count - 1;
}

/* In cells, from -1. */
static double centre_of_neuron(const Basis *basis, size_t neuron)
{
    return (double)neuron - (double)basis->margin - (double)(basis->tap_count - 1) / 2;
}

void basis_window(const Basis *basis, double x, size_t order, Window *window)
{
    enum { NEURONS = MOST_REACH + BUMP_NEURONS };
    double cells = (double)basis->cells, place = (x + 1) * cells / 2, slope = STEEPNESS * cells / 2;
    double first = floor(place) + (double)basis->margin + 1 - (double)basis->reach / 2;
    window->first = (size_t)fmax(0, fmin(first, (double)(basis->count - basis->reach)));

    double derivatives[BASIS_ORDERS][NEURONS];
    double power =
        exp(fmin(200, -2 * STEEPNESS * (place - centre_of_neuron(basis, window->first))));
    const double growth = exp(2 * STEEPNESS);
    for (size_t i = 0; i + 1 < basis->reach + basis->tap_count; i++) {
        double t = (1 - power) / (1 + power), square = t * t, rise = slope * (1 - square);
        derivatives[0][i] = t;
        derivatives[1][i] = rise;
        derivatives[2][i] = -2 * slope * t * rise;
        derivatives[3][i] = slope * slope * (6 * square - 2) * rise;
        derivatives[4][i] = slope * slope * slope * (16 - 24 * square) * t * rise;
        power *= growth;
    }
    for (size_t k = 0; k <= order; k++)
        for (size_t j = 0; j < basis->reach; j++)
            window->values[k][j] = dot(basis->taps, derivatives[k] + j, basis->tap_count);
}

void window_apply(const Basis *basis, const Window *window, size_t order,
                  const double *coefficients, size_t cols, double *out)
{
    multiply(FIRST_TRANSPOSED, cols, 1, basis->reach, 1, coefficients + window->first * cols,
             window->values[order], 0, out);
}

/* Three in a cell. The end cells get more, crowded outwards, which holds the margins in check. */
double *basis_samples(const Basis *basis, size_t *count)
{
    static const double EDGE[] = {0.004, 0.04, 0.1, 0.2, 0.32, 0.48, 0.66, 0.85};
    size_t edge = COUNT_OF(EDGE), inner = 3 * (max_size(basis->cells, 6) - 2);
    double cell = 2 / (double)max_size(basis->cells, 6),
           *samples = doubles(*count = inner + 2 * edge);
    for (size_t i = 0; i < edge; i++) {
        samples[i] = -1 + cell * EDGE[i];
        samples[*count - 1 - i] = -samples[i];
    }
    for (size_t i = 0; i < inner; i++)
        samples[edge + i] = -1 + cell * (1 + ((double)i + 0.5) / 3);
    return samples;
}

double basis_roughness(const Basis *basis, size_t i, size_t j)
{
    static const double DIFFERENCE[ROUGHNESS_REACH] = {1, -3, 3, -1};
    size_t low = min_size(i, j), high = max_size(i, j);
    double sum = 0;
    for (size_t row = high - min_size(high, ROUGHNESS_REACH - 1);
         row <= low && row + ROUGHNESS_REACH <= basis->count; row++)
        sum += DIFFERENCE[i - row] * DIFFERENCE[j - row];
    return sum;
}

void basis_first_layer(const Basis *basis, float *slopes, float *shifts)
{
    double cell = 2 / (double)basis->cells;
    for (size_t i = 0; i < basis_width(basis); i++) {
        slopes[i] = (float)(STEEPNESS / cell);
        shifts[i] = (float)(1 - centre_of_neuron(basis, i) * cell);
    }
}

/* Most neurons are saturated, and add plus or minus their weights. The running sums of the weights
 * are rounded, to a step that lets float32 add them exactly, so no error builds up over a layer. */
void basis_last_layer(const Basis *basis, const double *coefficients, size_t stride, double scale,
                      float *weights)
{
    size_t width = basis_width(basis);
    double *sums = doubles(width), largest = 0, before = 0;
    for (size_t j = 0; j < basis->count; j++)
        for (size_t t = 0; t < basis->tap_count; t++)
            sums[j + t] += scale * coefficients[j * stride] * basis->taps[t];
    for (size_t i = 0; i < width; i++) {
        sums[i] += i ? sums[i - 1] : 0;
        largest = fmax(largest, fabs(sums[i]));
    }
    double step = largest > 0 ? exp2(ceil(log2(3 * largest)) - 24) : 1;
    for (size_t i = 0; i < width; i++) {
        double rounded = step * round(sums[i] / step);
        weights[i] = (float)(rounded - before);
        before = rounded;
    }
    free(sums);
}
