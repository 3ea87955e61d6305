/* The kernels on signals and their modes, other than the transforms. */
#include "cpu/kernels.h"
#include "graph/maths.h"

#include <string.h>

void windows_kernel(const Call *call, const Worker *worker)
{
    const Matrix *signals = &call->in[0], *times = &call->in[1], *out = &call->out[0];
    Range rows = share(worker, out->rows, 1);
    for (size_t i = rows.begin; i < rows.end; i++) {
        size_t seen = 1 + index_below(*row_of(times, i % times->rows), out->cols);
        memset(row_of(out, i), 0, (out->cols - seen) * sizeof(float));
        memcpy(row_of(out, i) + out->cols - seen, row_of(signals, i / times->rows),
               seen * sizeof(float));
    }
}

void turn_kernel(const Call *call, const Worker *worker)
{
    const Matrix a = call->in[0], out = call->out[0];
    bool back = call->op->index;
    Range rows = share(worker, out.rows, ROW_ALIGNMENT);
    for (size_t top = rows.begin; top < rows.end; top += ROW_ALIGNMENT) {
        size_t next = min_size(top + ROW_ALIGNMENT, a.cols - 1); /* fetched for the next strip */
        for (size_t j = 0; j < out.cols; j++) {
            const float *from = row_of(&a, back ? a.rows - 1 - j : j);
            __builtin_prefetch(from + (back ? next : a.cols - 1 - next), 0, 2);
            for (size_t i = top; i < min_size(top + ROW_ALIGNMENT, rows.end); i++)
                row_of(&out, i)[j] = from[back ? i : a.cols - 1 - i];
        }
    }
}

/* (real, imaginary) += factor * (the row `from`, and the next), over a whole padded row. */
static void add_multiple(float *restrict real, float *restrict imaginary,
                         const float *restrict from, size_t stride, float factor_real,
                         float factor_imaginary)
{
    for (size_t first = 0; first < stride; first += ROW_ALIGNMENT)
        for (size_t k = 0; k < ROW_ALIGNMENT; k++) {
            size_t j = first + k;
            real[j] += factor_real * from[j] - factor_imaginary * from[stride + j];
            imaginary[j] += factor_real * from[stride + j] + factor_imaginary * from[j];
        }
}

static float *cleared_pair(const Matrix *matrix, size_t number)
{
    return memset(row_of(matrix, 2 * number), 0, 2 * matrix->stride * sizeof(float));
}

void mix_kernel(const Call *call, const Worker *worker)
{
    const Matrix *x = &call->in[0], *w = &call->in[1], *y = &call->out[0];
    size_t records = call->op->spectra.records, count = x->rows / records / 2;
    Range modes = share(worker, count, 1);
    for (size_t k = modes.begin; k < modes.end; k++)
        for (size_t at = k; at < records * count; at += count) {
            float *sum = cleared_pair(y, at);
            for (size_t i = 0; i < x->cols; i++)
                add_multiple(sum, sum + y->stride, row_of(w, 2 * (k * x->cols + i)), y->stride,
                             row_of(x, 2 * at)[i], row_of(x, 2 * at + 1)[i]);
        }
}

void mix_by_weight_kernel(const Call *call, const Worker *worker)
{
    const Matrix *x = &call->in[0], *dy = &call->in[1], *dw = &call->out[0];
    size_t records = call->op->spectra.records, count = x->rows / records / 2;
    Range modes = share(worker, count, 1);
    for (size_t k = modes.begin; k < modes.end; k++)
        for (size_t i = 0; i < x->cols; i++) {
            float *sum = cleared_pair(dw, k * x->cols + i);
            for (size_t at = k; at < records * count; at += count)
                add_multiple(sum, sum + dw->stride, row_of(dy, 2 * at), dw->stride,
                             row_of(x, 2 * at)[i], -row_of(x, 2 * at + 1)[i]);
        }
}

/* The sum of a conj(b), where each is a row and the next. */
static void inner_product(const float *restrict a, const float *restrict b, size_t count,
                          size_t stride, float *real, float *imaginary)
{
    float reals[MIX_CHAINS] = {0}, imaginaries[MIX_CHAINS] = {0};
    size_t whole = count / MIX_CHAINS * MIX_CHAINS;
    for (size_t first = 0; first < whole; first += MIX_CHAINS)
        for (size_t k = 0; k < MIX_CHAINS; k++) {
            size_t j = first + k;
            reals[k] += a[j] * b[j] + a[stride + j] * b[stride + j];
            imaginaries[k] += a[stride + j] * b[j] - a[j] * b[stride + j];
        }
    float sums[2] = {0};
    for (size_t j = whole; j < count; j++) {
        sums[0] += a[j] * b[j] + a[stride + j] * b[stride + j];
        sums[1] += a[stride + j] * b[j] - a[j] * b[stride + j];
    }
    for (size_t k = 0; k < MIX_CHAINS; k++) {
        sums[0] += reals[k];
        sums[1] += imaginaries[k];
    }
    *real = sums[0];
    *imaginary = sums[1];
}

void mix_by_signal_kernel(const Call *call, const Worker *worker)
{
    const Matrix *dy = &call->in[0], *w = &call->in[1], *dx = &call->out[0];
    size_t records = call->op->spectra.records, count = dy->rows / records / 2;
    Range modes = share(worker, count, 1);
    for (size_t k = modes.begin; k < modes.end; k++)
        for (size_t at = k; at < records * count; at += count)
            for (size_t i = 0; i < dx->cols; i++)
                inner_product(row_of(dy, 2 * at), row_of(w, 2 * (k * dx->cols + i)), dy->cols,
                              dy->stride, row_of(dx, 2 * at) + i, row_of(dx, 2 * at + 1) + i);
}
