/* Products across a tensor network's axes, and their gradients. */
#pragma once

#include "cpu/vector/dot.h"

/* The rows that a point picks. */
typedef struct {
    const float *rows[MAX_FACTORS];
    size_t count;
} Factors;

/* Those of a later point are fetched meanwhile, since a list of picks defeats the hardware. */
INLINE void find_factors(Factors *factors, const Call *call, size_t point, size_t points,
                         size_t skipped, Range cols)
{
    enum { AHEAD = 2 };
    factors->count = 0;
    for (size_t k = 0; k < call->op->pick_count; k++) {
        if (k != skipped)
            factors->rows[factors->count++] = picked_row(call, k, point);
        if (call->op->picks[k].kind != PICK_LISTED || point + AHEAD >= points)
            continue;
        const float *later = row_of(k == skipped ? &call->out[0] : &call->picked[k],
                                    picked_index(call, k, point + AHEAD));
        for (size_t j = cols.begin; j < cols.end; j += ROW_ALIGNMENT)
            __builtin_prefetch(later + j);
    }
}

INLINE Vec times_factors(Vec product, const Factors *factors, size_t first, size_t column)
{
    for (size_t k = first; k < factors->count; k++)
        product = vec_mul(product, vec_load(factors->rows[k] + column));
    return product;
}

INLINE Vec product_of(const Factors *factors, size_t column)
{
    return times_factors(vec_load(factors->rows[0] + column), factors, 1, column);
}

static void factors(const Call *call, const Worker *worker)
{
    const Matrix head = call->in[IN_HEAD], out = call->out[0];
    Range points = share(worker, out.rows, 1), cols = {0, call->picked[0].cols};
    Factors own;
    for (size_t i = points.begin; i < points.end; i++) {
        float *products = head.data ? worker->packed : row_of(&out, i);
        find_factors(&own, call, i, out.rows, SIZE_MAX, cols);
        for (size_t j = 0; j < cols.end; j += LANES)
            vec_store(products + j, product_of(&own, j));
        for (size_t c = 0; c < head.rows; c++)
            row_of(&out, i)[c] = dot(products, row_of(&head, c), cols.end);
    }
}

INLINE void add_to_head(const Matrix *out, const float *gradient, const Factors *own, Range cols)
{
    for (size_t j = cols.begin; j < cols.end; j += LANES) {
        Vec product = product_of(own, j);
        for (size_t c = 0; c < out->rows; c++)
            vec_store(row_of(out, c) + j,
                      vec_fma(vec_set(gradient[c]), product, vec_load(row_of(out, c) + j)));
    }
}

INLINE void add_to_table(float *sums, const Matrix *head, const float *gradient,
                         const Factors *others, Range cols)
{
    for (size_t j = cols.begin; j < cols.end; j += LANES) {
        Vec part = head->data ? vec_zero() : vec_load(gradient + j);
        for (size_t c = 0; c < head->rows; c++)
            part = vec_fma(vec_set(gradient[c]), vec_load(row_of(head, c) + j), part);
        vec_store(sums + j, vec_add(vec_load(sums + j), times_factors(part, others, 0, j)));
    }
}

/* Several points may pick one row, so threads share out the columns. */
static void factors_grad(const Call *call, const Worker *worker)
{
    const Matrix dout = call->in[IN_GRADIENT], head = call->in[IN_HEAD], out = call->out[0];
    const size_t own = call->op->index;
    Range cols = share(worker, out.cols, ROW_ALIGNMENT);
    for (size_t i = 0; !call->in[IN_SUM].data && i < out.rows; i++)
        for (size_t j = cols.begin; j < cols.end; j += LANES)
            vec_store(row_of(&out, i) + j, vec_zero());
    Factors others;
    for (size_t i = 0; i < dout.rows; i++) {
        find_factors(&others, call, i, dout.rows, own, cols);
        if (own == call->op->pick_count)
            add_to_head(&out, row_of(&dout, i), &others, cols);
        else
            add_to_table(row_of(&out, picked_index(call, own, i)), &head, row_of(&dout, i), &others,
                         cols);
    }
}
