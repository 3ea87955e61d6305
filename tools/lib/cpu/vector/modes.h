/* Mixing the channels of each mode. The sums are the portable kernels', term for term. */
#pragma once

#include "cpu/vector/pack.h"

typedef struct {
    Vec real, imaginary;
} Complexes;

/* From row 2 * `number` and the next. */
INLINE Complexes load_complexes(const Matrix *matrix, size_t number, size_t column)
{
    const float *real = row_of(matrix, 2 * number) + column;
    return (Complexes){vec_load(real), vec_load(real + matrix->stride)};
}

INLINE void store_complexes(const Matrix *matrix, size_t number, size_t column, Complexes z)
{
    float *real = row_of(matrix, 2 * number) + column;
    vec_store(real, z.real);
    vec_store(real + matrix->stride, z.imaginary);
}

/* One entry in every lane, or with a `sign` of -1 its conjugate. */
INLINE Complexes spread_complex(const Matrix *matrix, size_t number, size_t column, float sign)
{
    const float *real = row_of(matrix, 2 * number) + column;
    return (Complexes){vec_set(*real), vec_set(sign * real[matrix->stride])};
}

INLINE Complexes add_product(Complexes sum, Complexes a, Complexes b)
{
    Vec real = vec_sub(vec_mul(a.real, b.real), vec_mul(a.imaginary, b.imaginary));
    Vec imaginary = vec_add(vec_mul(a.real, b.imaginary), vec_mul(a.imaginary, b.real));
    return (Complexes){vec_add(sum.real, real), vec_add(sum.imaginary, imaginary)};
}

/* The weights pass through the cache once, and the next mode's are fetched meanwhile. */
INLINE void prefetch_complexes(const Matrix *matrix, size_t number, size_t column)
{
    if (2 * number < matrix->rows) {
        __builtin_prefetch(row_of(matrix, 2 * number) + column, 0, 2);
        __builtin_prefetch(row_of(matrix, 2 * number + 1) + column, 0, 2);
    }
}

static void mix(const Call *call, const Worker *worker)
{
    const Matrix x = call->in[0], w = call->in[1], y = call->out[0];
    size_t count = x.rows / call->op->spectra.records / 2;
    Range modes = share(worker, count, 1);
    for (size_t k = modes.begin; k < modes.end; k++)
        for (size_t at = k; 2 * at < x.rows; at += count)
            for (size_t j = 0; j < y.cols; j += LANES) {
                Complexes sum = {vec_zero(), vec_zero()};
                for (size_t i = 0; i < x.cols; i++) {
                    prefetch_complexes(&w, (k + 1) * x.cols + i, j);
                    sum = add_product(sum, spread_complex(&x, at, i, 1),
                                      load_complexes(&w, k * x.cols + i, j));
                }
                store_complexes(&y, at, j, sum);
            }
}

static void mix_by_weight(const Call *call, const Worker *worker)
{
    const Matrix x = call->in[0], dy = call->in[1], dw = call->out[0];
    size_t count = x.rows / call->op->spectra.records / 2;
    Range modes = share(worker, count, 1);
    for (size_t k = modes.begin; k < modes.end; k++)
        for (size_t i = 0; i < x.cols; i++)
            for (size_t j = 0; j < dw.cols; j += LANES) {
                Complexes sum = {vec_zero(), vec_zero()};
                prefetch_complexes(&dw, (k + 1) * x.cols + i, j);
                for (size_t at = k; 2 * at < x.rows; at += count)
                    sum =
                        add_product(sum, spread_complex(&x, at, i, -1), load_complexes(&dy, at, j));
                store_complexes(&dw, k * x.cols + i, j, sum);
            }
}

/* Each lane sums over a row of the weights' conjugates, which `turned` holds as a column. */
INLINE Complexes inner_products(const Matrix *dy, size_t at, const Matrix *turned)
{
    Complexes chains[MIX_CHAINS] = {0}, sum = {vec_zero(), vec_zero()};
    size_t j = 0;
    for (; j + MIX_CHAINS <= dy->cols; j += MIX_CHAINS) {
        UNROLL
        for (size_t c = 0; c < MIX_CHAINS; c++)
            chains[c] = add_product(chains[c], spread_complex(dy, at, j + c, 1),
                                    load_complexes(turned, j + c, 0));
    }
    for (; j < dy->cols; j++)
        sum = add_product(sum, spread_complex(dy, at, j, 1), load_complexes(turned, j, 0));
    UNROLL
    for (size_t c = 0; c < MIX_CHAINS; c++)
        sum = (Complexes){vec_add(sum.real, chains[c].real),
                          vec_add(sum.imaginary, chains[c].imaginary)};
    return sum;
}

/* Transposes and conjugates the complex rows `numbers`, which are at most LANES. */
INLINE void turn_weights(const Matrix *w, Range numbers, const Matrix *turned)
{
    for (size_t j = 0; j < w->cols; j += LANES)
        for (size_t part = 0; part < 2; part++) {
            Vec square[LANES];
            UNROLL
            for (size_t r = 0; r < LANES; r++)
                square[r] = vec_load(
                    row_of(w, 2 * min_size(numbers.begin + r, numbers.end - 1) + part) + j);
            vec_transpose(square);
            UNROLL
            for (size_t r = 0; r < LANES; r++)
                vec_store(row_of(turned, 2 * (j + r) + part),
                          vec_xor(square[r], vec_set(part ? -0.0F : 0.0F)));
        }
}

static void mix_by_signal(const Call *call, const Worker *worker)
{
    const Matrix dy = call->in[0], w = call->in[1], dx = call->out[0];
    const Matrix turned = {worker->packed, 2 * w.stride, LANES, LANES};
    if (turned.rows * turned.stride > PACKED_FLOATS) {
        mix_by_signal_kernel(call, worker);
        return;
    }
    size_t count = dy.rows / call->op->spectra.records / 2;
    Range modes = share(worker, count, 1);
    for (size_t k = modes.begin; k < modes.end; k++)
        for (size_t i = 0; i < dx.cols; i += LANES) {
            Range numbers = {k * dx.cols + i, k * dx.cols + min_size(i + LANES, dx.cols)};
            turn_weights(&w, numbers, &turned);
            for (size_t n = numbers.begin; n < numbers.end; n++)
                for (size_t j = 0; j < w.cols; j += ROW_ALIGNMENT)
                    prefetch_complexes(&w, n + dx.cols, j);
            for (size_t at = k; 2 * at < dy.rows; at += count)
                store_complexes(&dx, at, i, inner_products(&dy, at, &turned));
        }
}
