/* What the operations mean for one element, for every back end to compile. */
#pragma once

#include "graph/op.h"

/* MscaleDNN's quadratic B-spline on [0, 3]: x+^2 - 3 (x-1)+^2 + 3 (x-2)+^2 - (x-3)+^2.
 * It is symmetric about 1.5, and this form of it cancels nothing outside its support. */
static inline float bspline(float z, float *derivative)
{
    float edge = z < 1.5F ? z : 3 - z;
    float outer = edge < 0 ? 0 : edge, inner = edge < 1 ? 0 : edge - 1;
    *derivative = (z < 1.5F ? 2.0F : -2.0F) * (outer - 3 * inner);
    return outer * outer - 3 * inner * inner;
}

/* NaN in, NaN out. Sets `derivative` if the activation keeps one. */
static inline float activate(Activation activation, float z, float *derivative)
{
    switch (activation) {
    case ACTIVATION_TANH: return tanhf(z);
    case ACTIVATION_RELU: return z < 0 ? 0 : z;
    case ACTIVATION_SIGMOID: return 1 / (1 + expf(-z));
    case ACTIVATION_SOFTSIGN: return z / (1 + fabsf(z));
    case ACTIVATION_BSPLINE: return bspline(z, derivative);
    case ACTIVATION_NONE: break;
    }
    return z;
}

static inline float activation_derivative(Activation activation, float saved)
{
    switch (activation) {
    case ACTIVATION_TANH: return (1 - saved) * (1 + saved);
    case ACTIVATION_RELU: return saved > 0 ? 1 : 0;
    case ACTIVATION_SIGMOID: return saved * (1 - saved);
    case ACTIVATION_SOFTSIGN: return (1 - fabsf(saved)) * (1 - fabsf(saved));
    case ACTIVATION_BSPLINE: return saved;
    case ACTIVATION_NONE: break;
    }
    return 1;
}

/* The middle of one of 2^24 equal cells of (-1, 1), which a float holds exactly. */
static inline float uniform_point(RandomStream stream, size_t step, size_t index)
{
    int32_t cell = (int32_t)(random_bits(stream, step, index).word[0] >> 8);
    return (float)(2 * cell + 1 - (1 << 24)) * 0x1p-24F;
}

static inline size_t random_row(RandomStream stream, size_t step, size_t index, size_t rows)
{
    return (size_t)(random_uniform(stream, step, index) * (double)rows);
}

#define ADAM_BETA1 0.9
#define ADAM_BETA2 0.999
#define ADAM_EPSILON 1e-8

/* Adam's update is rate * mean / (sqrt(square) + epsilon), once both bias corrections are
 * folded into these two numbers. Steps count from 0. */
typedef struct {
    float rate, epsilon;
} AdamStep;

static inline AdamStep adam_step(Schedule schedule, size_t step)
{
    double rate = schedule.rate * (1 + cos(M_PI * (double)step / (double)schedule.steps)) / 2;
    double first = 1 - pow(ADAM_BETA1, (double)step + 1);
    double second = sqrt(1 - pow(ADAM_BETA2, (double)step + 1));
    AdamStep result = {(float)(rate * second / first), (float)(ADAM_EPSILON * second)};
    return result;
}
