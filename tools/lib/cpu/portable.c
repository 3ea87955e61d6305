/* Every operation in plain C, with products from OpenBLAS. These run on any processor, and the
 * other sets are tested against them. */
#include "cpu/blas.h"
#include "graph/maths.h"

#include <string.h>

/* OpenBLAS's rounding may depend on a call's shape, so calls have a fixed number of rows. */
enum { BLAS_ROWS = 128 };

static void store_activated(const Call *call, size_t i, size_t j, float z)
{
    float derivative = 0;
    row_of(&call->out[0], i)[j] = activate(call->op->activation, z, &derivative);
    if (call->out[OUT_DERIVATIVE].data)
        row_of(&call->out[OUT_DERIVATIVE], i)[j] = derivative;
}

static void finish(const Call *call, const Matrix *sums, Range rows)
{
    const Matrix *bias = &call->in[IN_BIAS], *saved = &call->in[IN_SAVED], *out = &call->out[0];
    for (size_t i = rows.begin; i < rows.end; i++)
        for (size_t j = 0; j < out->cols; j++) {
            float z = row_of(sums, i)[j];
            if (saved->data)
                row_of(out, i)[j] =
                    z * activation_derivative(call->op->activation, row_of(saved, i)[j]);
            else
                store_activated(call, i, j, bias->data ? z + bias->data[j] : z);
        }
}

static void product(const Call *call, const Worker *worker)
{
    Range rows = share(worker, call->out[0].rows, BLAS_ROWS);
    for (size_t i = rows.begin; i < rows.end; i += BLAS_ROWS) {
        Range block = {i, min_size(i + BLAS_ROWS, rows.end)};
        blas_product(call, block);
        finish(call, &call->out[0], block);
    }
}

static void epilogue(const Call *call, const Worker *worker)
{
    finish(call, &call->in[0], share(worker, call->out[0].rows, 1));
}

static void scaled_shift(const Call *call, const Worker *worker)
{
    const float *slope = call->in[1].data, *shift = call->in[2].data;
    Range rows = share(worker, call->out[0].rows, 1);
    for (size_t i = rows.begin; i < rows.end; i++)
        for (size_t j = 0; j < call->out[0].cols; j++)
            store_activated(call, i, j, slope[j] * (*row_of(&call->in[0], i) + shift[j]));
}

static void scaled_shift_grad(const Call *call, const Worker *worker)
{
    const Matrix *x = &call->in[0], *dz = &call->in[3];
    const float *slope = call->in[1].data, *shift = call->in[2].data;
    float *dslope = call->out[0].data, *dshift = call->out[1].data;
    Range cols = share(worker, dz->cols, ROW_ALIGNMENT);
    for (size_t j = cols.begin; j < cols.end; j++)
        dslope[j] = dshift[j] = 0;
    for (size_t i = 0; i < dz->rows; i++)
        for (size_t j = cols.begin; j < cols.end; j++) {
            dslope[j] += row_of(dz, i)[j] * (*row_of(x, i) + shift[j]);
            dshift[j] += row_of(dz, i)[j] * slope[j];
        }
}

static void fourier(const Call *call, const Worker *worker)
{
    const Matrix *frequency = &call->in[1];
    Range rows = share(worker, call->out[0].rows, 1);
    for (size_t i = rows.begin; i < rows.end; i++) {
        float *out = row_of(&call->out[0], i);
        for (size_t j = 0; j < frequency->cols; j++) {
            double angle = 2 * M_PI * (double)frequency->data[j] * (double)*row_of(&call->in[0], i);
            out[j] = (float)cos(angle);
            out[frequency->cols + j] = (float)sin(angle);
        }
    }
}

static void column_sum(const Call *call, const Worker *worker)
{
    const Matrix *a = &call->in[0];
    float *sum = call->out[0].data;
    Range cols = share(worker, a->cols, ROW_ALIGNMENT);
    for (size_t j = cols.begin; j < cols.end; j++)
        sum[j] = 0;
    for (size_t i = 0; i < a->rows; i++)
        for (size_t j = cols.begin; j < cols.end; j++)
            sum[j] += row_of(a, i)[j];
}

static void combine(const Call *call, const Worker *worker)
{
    const Matrix *a = &call->in[0], *b = &call->in[1];
    const float *scale = call->op->scale;
    Range rows = share(worker, a->rows, 1);
    for (size_t i = rows.begin; i < rows.end; i++)
        for (size_t j = 0; j < a->cols; j++)
            row_of(&call->out[0], i)[j] =
                scale[0] * row_of(a, i)[j] + (b->data ? scale[1] * row_of(b, i)[j] : 0);
}

static void mean_square(const Call *call, const Worker *worker)
{
    if (worker->thread != 0)
        return;
    const Matrix *a = &call->in[0];
    double sum = 0;
    for (size_t i = 0; i < a->rows; i++)
        for (size_t j = 0; j < a->cols; j++)
            sum += (double)row_of(a, i)[j] * (double)row_of(a, i)[j];
    *call->out[0].data = (float)(sum / (double)a->rows);
}

static void uniform(const Call *call, const Worker *worker)
{
    const Matrix *out = &call->out[0];
    Range rows = share(worker, out->rows, 1);
    for (size_t i = rows.begin; i < rows.end; i++)
        for (size_t j = 0; j < out->cols; j++)
            row_of(out, i)[j] = uniform_point(call->op->stream, worker->step, i * out->cols + j);
}

/* A bottom-up merge sort, back and forth between the output and its padding. */
static void sort(const Call *call, const Worker *worker)
{
    if (worker->thread != 0)
        return;
    const Matrix *out = &call->out[0];
    size_t count = out->rows;
    float *from = out->data, *to = out->data + count;
    for (size_t i = 0; i < count; i++)
        from[i] = *row_of(&call->in[0], i);
    for (size_t width = 1; width < count; width *= 2) {
        for (size_t i = 0; i < count;) {
            size_t left = i, middle = min_size(i + width, count), right = middle;
            size_t end = min_size(middle + width, count);
            while (left < middle && right < end) {
                bool later = from[right] < from[left];
                to[i++] = from[later ? right : left];
                right += later;
                left += !later;
            }
            for (size_t rest = left < middle ? left : right; i < end;)
                to[i++] = from[rest++];
        }
        float *sorted = to;
        to = from;
        from = sorted;
    }
    memmove(out->data, from, count * sizeof *from);
    for (size_t i = count; i-- > 0;) /* downwards, so that no value is lost before it moves */
        *row_of(out, i) = out->data[i];
}

static void draw_rows(const Call *call, const Worker *worker)
{
    Range rows = share(worker, call->out[0].rows, 1);
    for (size_t i = rows.begin; i < rows.end; i++) {
        size_t drawn = random_row(call->op->stream, worker->step, i, call->in[0].rows);
        for (size_t k = 0; k < OP_OUTPUTS; k++)
            memcpy(row_of(&call->out[k], i), row_of(&call->in[k], drawn),
                   call->in[k].cols * sizeof(float));
    }
}

static void formula(const Call *call, const Worker *worker)
{
    const Matrix *in = &call->in[0], *out = &call->out[0];
    double points[FORMULA_BLOCK * FORMULA_MAX_VALUES], values[FORMULA_BLOCK * FORMULA_MAX_VALUES];
    Range rows = share(worker, out->rows, 1);
    for (size_t first = rows.begin; first < rows.end; first += FORMULA_BLOCK) {
        size_t count = min_size(FORMULA_BLOCK, rows.end - first);
        for (size_t i = 0; i < count; i++)
            for (size_t j = 0; j < in->cols; j++)
                points[i * in->cols + j] = (double)row_of(in, first + i)[j];
        formula_block(call->op->formula, points, values, count, worker->columns);
        for (size_t i = 0; i < count; i++)
            for (size_t j = 0; j < out->cols; j++)
                row_of(out, first + i)[j] = (float)values[i * out->cols + j];
    }
}

static void record(const Call *call, const Worker *worker)
{
    if (worker->thread == 0)
        *row_of(&call->out[0], worker->step % call->out[0].rows) = *call->in[0].data;
}

static void adam(const Call *call, const Worker *worker)
{
    float *weight = call->in[0].data, *mean = call->in[2].data, *square = call->in[3].data;
    const float *gradient = call->in[1].data;
    AdamStep step = adam_step(call->op->schedule, worker->step);
    Range all = share(worker, call->in[0].rows * call->in[0].stride, ROW_ALIGNMENT);
    for (size_t i = all.begin; i < all.end; i++) {
        mean[i] += (float)(1 - ADAM_BETA1) * (gradient[i] - mean[i]);
        square[i] += (float)(1 - ADAM_BETA2) * (gradient[i] * gradient[i] - square[i]);
        weight[i] -= step.rate * (mean[i] / (sqrtf(square[i]) + step.epsilon));
    }
}

const KernelSet PORTABLE_KERNELS = {
    "portable",
    {
        [OP_PRODUCT] = product,
        [OP_EPILOGUE] = epilogue,
        [OP_SCALED_SHIFT] = scaled_shift,
        [OP_SCALED_SHIFT_GRAD] = scaled_shift_grad,
        [OP_FOURIER] = fourier,
        [OP_COLUMN_SUM] = column_sum,
        [OP_COMBINE] = combine,
        [OP_MEAN_SQUARE] = mean_square,
        [OP_UNIFORM] = uniform,
        [OP_SORT] = sort,
        [OP_DRAW_ROWS] = draw_rows,
        [OP_FORMULA] = formula,
        [OP_RECORD] = record,
        [OP_ADAM] = adam,
    },
};
