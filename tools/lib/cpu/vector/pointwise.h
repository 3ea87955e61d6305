/* The vector kernels that make one pass over their operands. */
#pragma once

#include "cpu/vector/epilogue.h"

/* Column sums take this many rows for each load and store of the running sums. */
enum { SUM_ROWS = 8 };

static void epilogue(const Call *call, const Worker *worker)
{
    const Matrix *z = &call->in[0];
    finish(call, z->data, share(worker, points_of(call, z), 1), (Range){0, z->cols});
}

INLINE void scaled_shift_as(Activation activation, const Call *call, Range rows)
{
    const float *slope = call->in[1].data, *shift = call->in[2].data;
    const Matrix out = call->out[0];
    float *derivative = call->out[OUT_DERIVATIVE].data;
    for (size_t i = rows.begin; i < rows.end; i++) {
        Vec x = vec_set(*row_of(&call->in[0], i));
        for (size_t j = 0; j < out.cols; j += LANES) {
            Vec z = vec_mul(vec_load(slope + j), vec_add(x, vec_load(shift + j)));
            store_activated(activation, z, out.data, derivative, i * out.stride + j);
        }
    }
}

static void scaled_shift_jets(const Call *call, Range rows)
{
    const float *slope = call->in[1].data, *shift = call->in[2].data;
    const Matrix out = call->out[0];
    size_t points = points_of(call, &out);
    Call rest = *call;
    rest.in[IN_BIAS].data = NULL;
    for (size_t point = rows.begin; point < rows.end; point++) {
        for (size_t i = point; i < out.rows; i += points) {
            Vec x = vec_set(*row_of(&call->in[0], i));
            for (size_t j = 0; j < out.cols; j += LANES)
                vec_store(
                    row_of(&out, i) + j,
                    vec_mul(vec_load(slope + j), i < points ? vec_add(x, vec_load(shift + j)) : x));
        }
        finish(&rest, out.data, (Range){point, point + 1}, (Range){0, out.cols});
    }
}

static void scaled_shift(const Call *call, const Worker *worker)
{
    Range rows = share(worker, points_of(call, &call->out[0]), 1);
    if (call->op->jet)
        scaled_shift_jets(call, rows);
    else
        WITH_ACTIVATION(call->op->activation, scaled_shift_as, call, rows)
}

static void scaled_shift_grad(const Call *call, const Worker *worker)
{
    const Matrix x = call->in[0], dz = call->in[3];
    const float *slope = call->in[1].data, *shift = call->in[2].data;
    float *dslope = call->out[0].data, *dshift = call->out[1].data;
    size_t points = points_of(call, &dz);
    Range cols = share(worker, dz.cols, ROW_ALIGNMENT);
    for (size_t first = 0; first < dz.rows; first += SUM_ROWS)
        for (size_t j = cols.begin; j < cols.end; j += LANES) {
            Vec by_slope = first ? vec_load(dslope + j) : vec_zero();
            Vec by_shift = first ? vec_load(dshift + j) : vec_zero();
            for (size_t i = first; i < min_size(first + SUM_ROWS, dz.rows); i++) {
                Vec part = vec_load(row_of(&dz, i) + j), input = vec_set(*row_of(&x, i));
                if (i < points) {
                    input = vec_add(input, vec_load(shift + j));
                    by_shift = vec_fma(part, vec_load(slope + j), by_shift);
                }
                by_slope = vec_fma(part, input, by_slope);
            }
            vec_store(dslope + j, by_slope);
            vec_store(dshift + j, by_shift);
        }
}

static void column_sum(const Call *call, const Worker *worker)
{
    const Matrix a = call->in[0];
    float *sums = call->out[0].data;
    size_t points = points_of(call, &a);
    Range cols = share(worker, a.cols, ROW_ALIGNMENT);
    for (size_t first = 0; first < points; first += SUM_ROWS)
        for (size_t j = cols.begin; j < cols.end; j += LANES) {
            Vec sum = first ? vec_load(sums + j) : vec_zero();
            for (size_t i = first; i < min_size(first + SUM_ROWS, points); i++)
                sum = vec_add(sum, vec_load(row_of(&a, i) + j));
            vec_store(sums + j, sum);
        }
}

static void combine(const Call *call, const Worker *worker)
{
    const float *a = call->in[0].data, *b = call->in[1].data;
    const Matrix out = call->out[0];
    Vec scale_a = vec_set(call->op->scale[0]), scale_b = vec_set(call->op->scale[1]);
    Range all = share(worker, out.rows * out.stride, ROW_ALIGNMENT);
    for (size_t i = all.begin; i < all.end; i += LANES)
        vec_store(out.data + i, vec_add(vec_mul(scale_a, vec_load(a + i)),
                                        b ? vec_mul(scale_b, vec_load(b + i)) : vec_zero()));
}

static void fourier(const Call *call, const Worker *worker)
{
    const Matrix frequencies = call->in[1], out = call->out[0];
    size_t points = points_of(call, &out);
    Range rows = share(worker, points, 1);
    for (size_t i = rows.begin; i < rows.end; i++) {
        Vec x = vec_set(*row_of(&call->in[0], i)), cosine, sine;
        for (size_t j = 0; j < frequencies.cols; j += LANES) {
            size_t count = min_size(LANES, frequencies.cols - j);
            Vec frequency = vec_load(frequencies.data + j);
            Vec rate = vec_mul(vec_set((float)(2 * M_PI)), frequency);
            vec_cos_sin(frequency, x, &cosine, &sine);
            for (size_t row = i; row < out.rows; row += points) {
                vec_store_first(row_of(&out, row) + j, cosine, count);
                vec_store_first(row_of(&out, row) + frequencies.cols + j, sine, count);
                Vec turned = vec_fnma(rate, sine, vec_zero());
                sine = vec_mul(rate, cosine);
                cosine = turned;
            }
        }
    }
}

static void adam(const Call *call, const Worker *worker)
{
    float *weights = call->in[0].data, *means = call->in[2].data, *squares = call->in[3].data;
    const float *gradients = call->in[1].data;
    AdamStep step = adam_step(call->op->schedule, worker->step);
    Range all = share(worker, call->in[0].rows * call->in[0].stride, ROW_ALIGNMENT);
    for (size_t i = all.begin; i < all.end; i += LANES) {
        Vec gradient = vec_load(gradients + i);
        Vec mean = vec_load(means + i), square = vec_load(squares + i);
        mean = vec_fma(vec_set((float)(1 - ADAM_BETA1)), vec_sub(gradient, mean), mean);
        square =
            vec_fma(vec_set((float)(1 - ADAM_BETA2)), vec_fms(gradient, gradient, square), square);
        Vec direction = vec_div(mean, vec_add(vec_sqrt(square), vec_set(step.epsilon)));
        vec_store(means + i, mean);
        vec_store(squares + i, square);
        vec_store(weights + i, vec_fnma(vec_set(step.rate), direction, vec_load(weights + i)));
    }
}
