/* Products across a tensor network's axes, and their gradients. */
#pragma once

#include "cpu/kernels.h"
#include "cpu/vector/maths.h"

INLINE Vec product_of(const float *const *rows, size_t count, size_t column)
{
    Vec product = vec_load(rows[0] + column);
    for (size_t k = 1; k < count; k++)
        product = vec_mul(product, vec_load(rows[k] + column));
    return product;
}

static void factors(const Call *call, const Worker *worker)
{
    const Matrix out = call->out[0];
    const float *rows[MAX_FACTORS];
    size_t count = call->op->pick_count;
    Range points = share(worker, out.rows, 1);
    for (size_t i = points.begin; i < points.end; i++) {
        rows[0] = picked_row(call, 0, i);
        for (size_t k = 1; k < count; k++)
            rows[k] = picked_row(call, k, i);
        for (size_t j = 0; j < out.cols; j += LANES)
            vec_store(row_of(&out, i) + j, product_of(rows, count, j));
    }
}

/* Several points may pick one row, so threads share out the columns. */
static void factors_grad(const Call *call, const Worker *worker)
{
    const Matrix dout = call->in[IN_GRADIENT], out = call->out[0];
    Range cols = share(worker, out.cols, ROW_ALIGNMENT);
    for (size_t i = 0; !call->in[IN_SUM].data && i < out.rows; i++)
        for (size_t j = cols.begin; j < cols.end; j += LANES)
            vec_store(row_of(&out, i) + j, vec_zero());
    for (size_t i = 0; i < dout.rows; i++) {
        const float *rows[MAX_FACTORS];
        size_t count = 0;
        rows[count++] = row_of(&dout, i);
        for (size_t k = 0; k < call->op->pick_count; k++)
            if (k != call->op->index)
                rows[count++] = picked_row(call, k, i);
        float *sums = row_of(&out, picked_index(call, call->op->index, i));
        for (size_t j = cols.begin; j < cols.end; j += LANES)
            vec_store(sums + j, vec_add(vec_load(sums + j), product_of(rows, count, j)));
    }
}
