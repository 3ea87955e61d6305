/* Every operation in plain C, with products from OpenBLAS. These run on any processor, and the
 * other sets are tested against them. */
#include "cpu/blas.h"
#include "cpu/fft.h"
#include "graph/epilogue.h"

#include <string.h>

/* OpenBLAS's rounding may depend on a call's shape, so calls have a fixed number of rows. */
enum { BLAS_ROWS = 128 };

/* With a jet, `rows` are points, and all their parts are finished. */
static void finish(const Call *call, const Matrix *sums, Range rows)
{
    const Matrix *out = &call->out[0];
    Epilogue epilogue = {call->op->activation,
                         call->op->jet,
                         call->in[IN_BIAS].data,
                         call->in[IN_SAVED].data,
                         out->data,
                         call->out[OUT_DERIVATIVE].data,
                         out->stride,
                         points_of(call, out) * out->stride};
    for (size_t i = rows.begin; i < rows.end; i++)
        for (size_t j = 0; j < out->cols; j++)
            epilogue_finish(&epilogue, sums->data, i, j);
}

static void product(const Call *call, const Worker *worker)
{
    size_t points = points_of(call, &call->out[0]);
    Range rows = share(worker, points, BLAS_ROWS);
    for (size_t i = rows.begin; i < rows.end; i += BLAS_ROWS) {
        Range block = {i, min_size(i + BLAS_ROWS, rows.end)};
        for (size_t first = 0; first < call->out[0].rows; first += points)
            blas_product(call, (Range){first + block.begin, first + block.end});
        finish(call, &call->out[0], block);
    }
}

static void epilogue(const Call *call, const Worker *worker)
{
    finish(call, &call->in[0], share(worker, points_of(call, &call->out[0]), 1));
}

static void scaled_shift(const Call *call, const Worker *worker)
{
    const Matrix *out = &call->out[0];
    const float *slope = call->in[1].data, *shift = call->in[2].data;
    size_t points = points_of(call, out);
    Range rows = share(worker, points, 1);
    for (size_t first = 0; first < out->rows; first += points)
        for (size_t i = first + rows.begin; i < first + rows.end; i++)
            for (size_t j = 0; j < out->cols; j++)
                row_of(out, i)[j] = slope[j] * (*row_of(&call->in[0], i) + (first ? 0 : shift[j]));
    Call rest = *call;
    rest.in[IN_BIAS].data = NULL;
    finish(&rest, out, rows);
}

static void scaled_shift_grad(const Call *call, const Worker *worker)
{
    const Matrix *x = &call->in[0], *dz = &call->in[3];
    const float *slope = call->in[1].data, *shift = call->in[2].data;
    float *dslope = call->out[0].data, *dshift = call->out[1].data;
    Range cols = share(worker, dz->cols, ROW_ALIGNMENT);
    for (size_t j = cols.begin; j < cols.end; j++)
        dslope[j] = dshift[j] = 0;
    for (size_t i = 0, points = points_of(call, dz); i < dz->rows; i++)
        for (size_t j = cols.begin; j < cols.end; j++) {
            dslope[j] += row_of(dz, i)[j] * (*row_of(x, i) + (i < points ? shift[j] : 0));
            dshift[j] += i < points ? row_of(dz, i)[j] * slope[j] : 0;
        }
}

static void fourier(const Call *call, const Worker *worker)
{
    const Matrix *frequency = &call->in[1], *out = &call->out[0];
    size_t points = points_of(call, out);
    Range rows = share(worker, points, 1);
    for (size_t i = rows.begin; i < rows.end; i++)
        for (size_t j = 0; j < frequency->cols; j++)
            fourier_pair(frequency->data[j], *row_of(&call->in[0], i), jet_parts(call->op->jet),
                         points * out->stride, row_of(out, i) + j,
                         row_of(out, i) + frequency->cols + j);
}

static void input_jet(const Call *call, const Worker *worker)
{
    const Matrix *points = &call->in[0], *out = &call->out[0];
    const Jet *jet = call->op->jet;
    Range rows = share(worker, out->rows, 1);
    for (size_t i = rows.begin; i < rows.end; i++) {
        size_t part = i / points->rows;
        for (size_t j = 0; j < out->cols; j++)
            row_of(out, i)[j] = part == 0 ? row_of(points, i)[call->op->index + j]
                                          : (float)(jet->order[j] && jet->first[j] == part);
    }
}

/* `start` times column j of the rows that point i picks, but for pick `skipped`. */
static float times_factors(const Call *call, float start, size_t i, size_t j, size_t skipped)
{
    for (size_t k = 0; k < call->op->pick_count; k++)
        start *= k == skipped ? 1 : picked_row(call, k, i)[j];
    return start;
}

static void factors(const Call *call, const Worker *worker)
{
    const Matrix *head = &call->in[IN_HEAD], *out = &call->out[0];
    Range rows = share(worker, out->rows, 1);
    for (size_t i = rows.begin; i < rows.end; i++)
        for (size_t c = 0; c < out->cols; c++) {
            float sum = head->data ? 0 : times_factors(call, 1, i, c, SIZE_MAX);
            for (size_t j = 0; j < head->cols; j++)
                sum += times_factors(call, 1, i, j, SIZE_MAX) * row_of(head, c)[j];
            row_of(out, i)[c] = sum;
        }
}

static void factors_grad(const Call *call, const Worker *worker)
{
    const Matrix *dout = &call->in[IN_GRADIENT], *head = &call->in[IN_HEAD], *out = &call->out[0];
    size_t own = call->op->index;
    Range cols = share(worker, out->cols, ROW_ALIGNMENT);
    for (size_t i = 0; !call->in[IN_SUM].data && i < out->rows; i++)
        for (size_t j = cols.begin; j < cols.end; j++)
            row_of(out, i)[j] = 0;
    for (size_t i = 0; i < dout->rows; i++)
        for (size_t j = cols.begin; j < cols.end; j++) {
            float part = head->data ? 0 : row_of(dout, i)[j];
            for (size_t c = 0; c < head->rows; c++)
                if (own == call->op->pick_count)
                    row_of(out, c)[j] += row_of(dout, i)[c] * times_factors(call, 1, i, j, own);
                else
                    part += row_of(dout, i)[c] * row_of(head, c)[j];
            if (own < call->op->pick_count)
                row_of(out, picked_index(call, own, i))[j] += times_factors(call, part, i, j, own);
        }
}

static void column_sum(const Call *call, const Worker *worker)
{
    const Matrix *a = &call->in[0];
    float *sum = call->out[0].data;
    Range cols = share(worker, a->cols, ROW_ALIGNMENT);
    for (size_t j = cols.begin; j < cols.end; j++)
        sum[j] = 0;
    for (size_t i = 0, points = points_of(call, a); i < points; i++)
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
    enum { CHAINS = 8 }; /* of additions along a row, which overlap in the processor */
    double sums[CHAINS] = {0}, sum = 0;
    for (size_t i = 0; i < a->rows; i++) {
        const float *row = row_of(a, i);
        size_t j = 0;
        for (; j + CHAINS <= a->cols; j += CHAINS)
#pragma GCC unroll 8
            for (size_t k = 0; k < CHAINS; k++)
                sums[k] += (double)row[j + k] * (double)row[j + k];
        for (; j < a->cols; j++)
            sum += (double)row[j] * (double)row[j];
    }
    for (size_t k = 0; k < CHAINS; k++)
        sum += sums[k];
    *call->out[0].data = (float)(sum / (double)(a->rows * max_size(call->op->inner, 1)));
}

static void record(const Call *call, const Worker *worker)
{
    const Matrix *log = &call->out[0];
    if (worker->thread == 0)
        memcpy(row_of(log, worker->step % log->rows), call->in[0].data, log->cols * sizeof(float));
}

static void adam(const Call *call, const Worker *worker)
{
    float *weight = call->in[0].data, *mean = call->in[2].data, *square = call->in[3].data;
    const float *gradient = call->in[1].data;
    AdamStep step = adam_step(call->op->schedule, worker->step);
    Range all = share(worker, call->in[0].rows * call->in[0].stride, ROW_ALIGNMENT);
    for (size_t i = all.begin; i < all.end; i++)
        adam_update(step, gradient[i], weight + i, mean + i, square + i);
}

const KernelSet PORTABLE_KERNELS = {
    "portable",
    .run =
        {
            [OP_PRODUCT] = product,
            [OP_EPILOGUE] = epilogue,
            [OP_SCALED_SHIFT] = scaled_shift,
            [OP_SCALED_SHIFT_GRAD] = scaled_shift_grad,
            [OP_FOURIER] = fourier,
            [OP_INPUT_JET] = input_jet,
            [OP_FACTORS] = factors,
            [OP_FACTORS_GRAD] = factors_grad,
            [OP_COLUMN_SUM] = column_sum,
            [OP_COMBINE] = combine,
            [OP_MEAN_SQUARE] = mean_square,
            [OP_UNIFORM] = uniform_kernel,
            [OP_LATIN] = latin_kernel,
            [OP_CELLS] = cells_kernel,
            [OP_TUPLES] = tuples_kernel,
            [OP_SORT] = sort_kernel,
            [OP_DRAW_ROWS] = draw_rows_kernel,
            [OP_FORMULA] = formula_kernel,
            [OP_GATHER] = gather_kernel,
            [OP_WINDOWS] = windows_kernel,
            [OP_TURN] = turn_kernel,
            [OP_FFT] = fft_kernel,
            [OP_INVERSE_FFT] = inverse_fft_kernel,
            [OP_MIX] = mix_kernel,
            [OP_MIX_BY_SIGNAL] = mix_by_signal_kernel,
            [OP_MIX_BY_WEIGHT] = mix_by_weight_kernel,
            [OP_RECORD] = record,
            [OP_ADAM] = adam,
            [OP_SOAP] = soap_kernel,
        },
    .multiply = blas_multiply,
};
