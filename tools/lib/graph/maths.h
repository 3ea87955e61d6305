/* What the operations mean for one element, for every back end to compile. */
#pragma once

#include "graph/op.h"

/* MscaleDNN's quadratic B-spline on [0, 3]: x+^2 - 3 (x-1)+^2 + 3 (x-2)+^2 - (x-3)+^2.
 * It is symmetric about 1.5, and this form of it cancels nothing outside its support. */
EVERYWHERE float bspline(float z, float *derivative)
{
    float edge = z < 1.5F ? z : 3 - z;
    float outer = edge < 0 ? 0 : edge, inner = edge < 1 ? 0 : edge - 1;
    *derivative = (z < 1.5F ? 2.0F : -2.0F) * (outer - 3 * inner);
    return outer * outer - 3 * inner * inner;
}

EVERYWHERE float normal_density(float z)
{
    return expf(-0.5F * z * z) * (float)(M_2_SQRTPI * M_SQRT1_2 / 2);
}

EVERYWHERE float gelu(float z, float *derivative)
{
    float below = 0.5F * erfcf(-z * (float)M_SQRT1_2);
    *derivative = below + z * normal_density(z);
    return z * below;
}

/* NaN in, NaN out. Sets `derivative` if the activation keeps one. */
EVERYWHERE float activate(Activation activation, float z, float *derivative)
{
    switch (activation) {
    case ACTIVATION_TANH: return tanhf(z);
    case ACTIVATION_RELU: return z < 0 ? 0 : z;
    case ACTIVATION_SIGMOID: return 1 / (1 + expf(-z));
    case ACTIVATION_SOFTSIGN: return z / (1 + fabsf(z));
    case ACTIVATION_BSPLINE: return bspline(z, derivative);
    case ACTIVATION_SINE: *derivative = cosf(z); return sinf(z);
    case ACTIVATION_GELU: return gelu(z, derivative);
    case ACTIVATION_NONE: break;
    }
    return z;
}

EVERYWHERE float activation_derivative(Activation activation, float saved)
{
    switch (activation) {
    case ACTIVATION_TANH: return (1 - saved) * (1 + saved);
    case ACTIVATION_RELU: return saved > 0 ? 1 : 0;
    case ACTIVATION_SIGMOID: return saved * (1 - saved);
    case ACTIVATION_SOFTSIGN: return (1 - fabsf(saved)) * (1 - fabsf(saved));
    case ACTIVATION_BSPLINE:
    case ACTIVATION_GELU:
    case ACTIVATION_SINE: return saved;
    case ACTIVATION_NONE: break;
    }
    return 1;
}

/* See slopes_from, in jet_maths.h. */
EVERYWHERE float activation_branch(Activation activation, float z)
{
    if (activation == ACTIVATION_GELU)
        return (2 - z * z) * normal_density(z);
    if (activation != ACTIVATION_BSPLINE)
        return z < 0 ? -1 : 1;
    float edge = z < 1.5F ? z : 3 - z;
    return edge < 0 ? 0 : edge < 1 ? 2.0F : -4.0F;
}

/* The jets of cos 2 pi f x and sin 2 pi f x, whose parts lie `gap` floats apart. */
EVERYWHERE void fourier_pair(float frequency, float x, size_t parts, size_t gap, float *cosines,
                             float *sines)
{
    double rate = 2 * M_PI * (double)frequency, angle = rate * (double)x;
    double cosine = cos(angle), sine = sin(angle);
    for (size_t part = 0; part < parts; part++) {
        cosines[part * gap] = (float)cosine;
        sines[part * gap] = (float)sine;
        double turned = -rate * sine;
        sine = rate * cosine;
        cosine = turned;
    }
}

EVERYWHERE bool is_own_conjugate(Spectra spectra, size_t mode)
{
    return mode == 0 || 2 * mode == spectra.length;
}

/* Half of what a transform multiplies a mode by; see Spectra. */
EVERYWHERE float half_weight(Spectra spectra, size_t mode)
{
    if (!spectra.weighted)
        return 0.5F;
    return (is_own_conjugate(spectra, mode) ? 0.5F : 1) / (float)spectra.length;
}

/* The middle of one of 2^24 equal cells of (-1, 1), which a float holds exactly. */
EVERYWHERE float uniform_point(RandomStream stream, size_t step, size_t index)
{
    int32_t cell = (int32_t)(random_bits(stream, step, index).word[0] >> 8);
    return (float)(2 * cell + 1 - (1 << 24)) * 0x1p-24F;
}

EVERYWHERE size_t random_row(RandomStream stream, size_t step, size_t index, size_t rows)
{
    return (size_t)(random_uniform(stream, step, index) * (double)rows);
}

/* All cells take the same place within them, so the values are evenly spaced. Each is still
 * uniform in its cell, but a mean over them is exact for every wave that they resolve. */
EVERYWHERE float cell_point(RandomStream stream, size_t step, size_t cell, size_t cells)
{
    double within = random_uniform(stream, step, 0);
    return (float)(2 * ((double)cell + within) / (double)cells - 1);
}

EVERYWHERE size_t index_below(float position, size_t count)
{
    return position >= (float)count ? count - 1 : position > 0 ? (size_t)(int32_t)position : 0;
}

/* Where a random permutation of 0 .. count puts `index`. A Feistel network permutes the numbers
 * below a power of two, and is repeated until the result is in range. A last rotation makes each
 * result exactly uniform. */
EVERYWHERE size_t permuted(RandomBits key, size_t index, size_t count)
{
    unsigned bits = 2;
    while ((size_t)1 << bits < count)
        bits++;
    uint32_t value = (uint32_t)index;
    do
        for (uint32_t round = 0; round < 8; round++) {
            unsigned low = (bits + round % 2) / 2, high = bits - low;
            uint32_t right = value & ((1U << low) - 1);
            uint32_t hash = (right + key.word[round % 2] + round * 0x9E3779B9U) * 0x85EBCA6BU;
            hash = (hash ^ hash >> 15) * 0xC2B2AE35U;
            value = right << high | (value >> low ^ hash >> (32 - high));
        }
    while (value >= count);
    return (value + (size_t)(random_fraction(key.word[2], key.word[3]) * (double)count)) % count;
}

/* Each column has one value in each of `rows` equal cells, anywhere within it. The first takes the
 * cells in order, and the others in random orders of their own. */
EVERYWHERE float latin_point(RandomStream stream, size_t step, size_t row, size_t rows, size_t col)
{
    size_t first = col * (rows + 1);
    size_t cell = col ? permuted(random_bits(stream, step, first + rows), row, rows) : row;
    double within = random_uniform(stream, step, first + row);
    return (float)(2 * ((double)cell + within) / (double)rows - 1);
}

EVERYWHERE size_t walk_at(Walk walk, RandomStream stream, size_t step, size_t list, size_t point)
{
    if (walk.period)
        return point / walk.period % walk.count;
    RandomBits key = random_bits(stream, step, point / walk.count * JET_AXES + list);
    return permuted(key, point % walk.count, walk.count);
}

#define ADAM_BETA1 0.9
#define ADAM_BETA2 0.999
#define ADAM_EPSILON 1e-8

/* Adam's update is rate * mean / (sqrt(square) + epsilon), once both bias corrections are
 * folded into these two numbers. Steps count from 0. */
typedef struct {
    float rate, epsilon;
} AdamStep;

EVERYWHERE double rate_at(Schedule schedule, size_t step)
{
    return schedule.floor + (schedule.rate - schedule.floor) *
                                (1 + cos(M_PI * (double)step / (double)schedule.steps)) / 2;
}

EVERYWHERE AdamStep adam_step(Schedule schedule, size_t step)
{
    double rate = rate_at(schedule, step);
    double first = 1 - pow(ADAM_BETA1, (double)step + 1);
    double second = sqrt(1 - pow(ADAM_BETA2, (double)step + 1));
    AdamStep result = {(float)(rate * second / first), (float)(ADAM_EPSILON * second)};
    return result;
}

EVERYWHERE void adam_update(AdamStep step, float gradient, float *weight, float *mean,
                            float *square)
{
    *mean += (float)(1 - ADAM_BETA1) * (gradient - *mean);
    *square += (float)(1 - ADAM_BETA2) * (gradient * gradient - *square);
    *weight -= step.rate * (*mean / (sqrtf(*square) + step.epsilon));
}
