/* Bias and activation, or the activation's derivative, on a block that is still in cache. */
#pragma once

#include "cpu/kernels.h"
#include "cpu/vector/maths.h"

typedef Vec Real;
#define real_load vec_load
#define real_store vec_store
#include "graph/jet_maths.h"

/* Calls function(activation, ...) with a constant activation, so that its loop has no switch. */
#define WITH_ACTIVATION(activation, function, ...) \
    switch (activation) { \
    case ACTIVATION_TANH: function(ACTIVATION_TANH, __VA_ARGS__); break; \
    case ACTIVATION_RELU: function(ACTIVATION_RELU, __VA_ARGS__); break; \
    case ACTIVATION_SIGMOID: function(ACTIVATION_SIGMOID, __VA_ARGS__); break; \
    case ACTIVATION_SOFTSIGN: function(ACTIVATION_SOFTSIGN, __VA_ARGS__); break; \
    case ACTIVATION_BSPLINE: function(ACTIVATION_BSPLINE, __VA_ARGS__); break; \
    case ACTIVATION_SINE: function(ACTIVATION_SINE, __VA_ARGS__); break; \
    case ACTIVATION_GELU: function(ACTIVATION_GELU, __VA_ARGS__); break; \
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

INLINE Slopes slopes_at(Activation activation, Vec z)
{
    Vec kept = vec_zero(), value = vec_activate(activation, z, &kept);
    Vec slope = vec_activation_derivative(activation,
                                          activation_keeps_derivative(activation) ? kept : value);
    return slopes_from(activation, value, slope, vec_activation_branch(activation, z));
}

INLINE void finish_jets_as(Activation activation, const Jet *jet, const Call *call,
                           const float *sums, Range points, Range cols)
{
    const float *bias = call->in[IN_BIAS].data, *saved = call->in[IN_SAVED].data;
    float *out = call->out[0].data, *kept = call->out[OUT_DERIVATIVE].data;
    size_t stride = call->out[0].stride, gap = points_of(call, &call->out[0]) * stride;
    for (size_t row = points.begin * stride; row < points.end * stride; row += stride)
        if (saved)
            for (size_t at = row + cols.begin; at < row + cols.end; at += LANES) {
                Slopes slopes = slopes_at(activation, vec_load(saved + at));
                jet_backward(jet, &slopes, saved + at, sums + at, out + at, gap);
            }
        else
            for (size_t at = row + cols.begin; at < row + cols.end; at += LANES) {
                Vec z = vec_load(sums + at);
                z = bias ? vec_add(z, vec_load(bias + (at - row))) : z;
                for (size_t part = 0; kept && part < jet->parts; part++)
                    vec_store(kept + at + part * gap, part ? vec_load(sums + at + part * gap) : z);
                if (activation == ACTIVATION_NONE && sums == out) {
                    vec_store(out + at, z);
                    continue;
                }
                Slopes slopes = slopes_at(activation, z);
                jet_forward(jet, &slopes, sums + at, out + at, gap);
            }
}

static __attribute__((noinline)) void finish_jets(const Call *call, const float *sums, Range points,
                                                  Range cols)
{
    /* The commonest case gets code without loops or branches. */
    static const Jet SECOND = {.parts = 3, .axes = 1, .order = {2}, .first = {1}};
    const Jet *jet = call->op->jet;
    if (call->op->activation == ACTIVATION_TANH && jet->parts == 3 && jet->order[0] == 2)
        finish_jets_as(ACTIVATION_TANH, &SECOND, call, sums, points, cols);
    else
        WITH_ACTIVATION(call->op->activation, finish_jets_as, jet, call, sums, points, cols)
}

/* `sums` is shaped like the output, and may be the output. With a jet, `rows` are points, and all
 * their parts are finished. */
static void finish(const Call *call, const float *sums, Range rows, Range cols)
{
    if (call->op->activation == ACTIVATION_NONE && !call->in[IN_BIAS].data &&
        sums == call->out[0].data && !call->out[OUT_DERIVATIVE].data)
        return;
    if (call->op->jet)
        finish_jets(call, sums, rows, cols);
    else
        WITH_ACTIVATION(call->op->activation, finish_as, call, sums, rows, cols)
}
