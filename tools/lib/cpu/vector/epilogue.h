/* Bias and activation, or the activation's derivative, on a block that is still in cache. */
#pragma once

#include "cpu/kernels.h"
#include "cpu/vector/maths.h"

/* Calls function(activation, ...) with a constant activation, so that its loop has no switch. */
#define WITH_ACTIVATION(activation, function, ...) \
    switch (activation) { \
    case ACTIVATION_TANH: function(ACTIVATION_TANH, __VA_ARGS__); break; \
    case ACTIVATION_RELU: function(ACTIVATION_RELU, __VA_ARGS__); break; \
    case ACTIVATION_SIGMOID: function(ACTIVATION_SIGMOID, __VA_ARGS__); break; \
    case ACTIVATION_SOFTSIGN: function(ACTIVATION_SOFTSIGN, __VA_ARGS__); break; \
    case ACTIVATION_BSPLINE: function(ACTIVATION_BSPLINE, __VA_ARGS__); break; \
    case ACTIVATION_NONE: function(ACTIVATION_NONE, __VA_ARGS__); break; \
    }

/* `out` and `derivative` have the same stride, so one offset serves both. */
INLINE void store_activated(Activation activation, Vec z, float *out, float *derivative, size_t at)
{
    Vec slope = vec_zero();
    vec_store(out + at, vec_activate(activation, z, &slope));
    if (activation_keeps_derivative(activation) && derivative)
        vec_store(derivative + at, slope);
}

INLINE void finish_as(Activation activation, const Call *call, const float *sums, Range rows,
                      Range cols)
{
    const float *bias = call->in[IN_BIAS].data, *saved = call->in[IN_SAVED].data;
    float *out = call->out[0].data, *derivative = call->out[OUT_DERIVATIVE].data;
    size_t stride = call->out[0].stride;
    for (size_t row = rows.begin * stride; row < rows.end * stride; row += stride)
        if (saved)
            for (size_t at = row + cols.begin; at < row + cols.end; at += LANES) {
                Vec slope = vec_activation_derivative(activation, vec_load(saved + at));
                vec_store(out + at, vec_mul(vec_load(sums + at), slope));
            }
        else
            for (size_t j = cols.begin; j < cols.end; j += LANES) {
                Vec z = vec_load(sums + row + j);
                store_activated(activation, bias ? vec_add(z, vec_load(bias + j)) : z, out,
                                derivative, row + j);
            }
}

/* `sums` is shaped like the output, and may be the output. */
static void finish(const Call *call, const float *sums, Range rows, Range cols)
{
    if (call->op->activation == ACTIVATION_NONE && !call->in[IN_BIAS].data &&
        sums == call->out[0].data)
        return;
    WITH_ACTIVATION(call->op->activation, finish_as, call, sums, rows, cols)
}
