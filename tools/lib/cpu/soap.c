/* SOAP's step, on OpenBLAS. Each weight is one thread's work. It serves every kernel set. */
#include "graph/soap.h"
#include "cpu/blas.h"

#include <string.h>

/* A weight's numbers on their way through its axes. The two buffers take turns. */
typedef struct {
    const SoapBlock *block;
    float *state, *values, *other;
    size_t size;
} Work;

typedef enum { INTO_BASES, OUT_OF_BASES, UNROTATED } Rotation;

static void swap_buffers(Work *work)
{
    float *values = work->other;
    work->other = work->values;
    work->values = values;
}

static void transpose(const float *from, size_t rows, size_t cols, float *to)
{
    for (size_t first = 0; first < rows; first += ROW_ALIGNMENT)
        for (size_t j = 0; j < cols; j++)
            for (size_t i = first; i < min_size(first + ROW_ALIGNMENT, rows); i++)
                to[j * rows + i] = from[i * cols + j];
}

/* One product rotates the leading axis and moves it to the end, so after all of them the order is
 * as before. A Gram matrix is the same whether or not the other axes have been rotated. */
static void rotate(Work *work, Rotation rotation, bool gather_grams)
{
    const SoapBlock *block = work->block;
    for (size_t a = 0; a < block->axis_count; a++) {
        blasint n = (blasint)block->axes[a], rest = (blasint)(work->size / block->axes[a]);
        if (n == 1 || rest == 1)
            continue;
        if (block->rotated[a] && gather_grams)
            blas.ssyrk(CblasRowMajor, CblasUpper, CblasNoTrans, n, rest, (float)(1 - SOAP_BETA),
                       work->values, rest, (float)SOAP_BETA, work->state + block->gram[a], n);
        if (block->rotated[a] && rotation != UNROTATED)
            blas.sgemm(CblasRowMajor, CblasTrans,
                       rotation == INTO_BASES ? CblasTrans : CblasNoTrans, rest, n, n, 1,
                       work->values, rest, work->state + block->basis[a], n, 0, work->other, n);
        else
            transpose(work->values, (size_t)n, (size_t)rest, work->other);
        swap_buffers(work);
    }
}

/* Mirrors the upper half. False if the gradients overflowed, which the loss will soon show. */
static bool complete_gram(float *gram, size_t n)
{
    bool finite = true;
    for (size_t i = 0; i < n; i++)
        for (size_t j = i; j < n; j++) {
            gram[j * n + i] = gram[i * n + j];
            finite = finite && isfinite(gram[i * n + j]);
        }
    return finite;
}

static void find_eigenbasis(const Work *work, size_t axis)
{
    const SoapBlock *block = work->block;
    size_t count = block->axes[axis];
    float *gram = work->state + block->gram[axis], *basis = work->state + block->basis[axis];
    float *scratch = work->state + block->work, values[SOAP_LONGEST];
    if (!complete_gram(gram, count))
        return;
    blasint integers[5 * SOAP_LONGEST + 3], n = (blasint)count, room = (blasint)block->work_floats,
                                            info;
    memcpy(basis, gram, count * count * sizeof *gram);
    blas.ssyevd("V", "L", &n, basis, &n, values, scratch, &room, integers,
                &(blasint){COUNT_OF(integers)}, &info, 1, 1);
    if (info != 0) { /* from any orthonormal basis, the refreshes find the right one */
        for (size_t i = 0; i < count * count; i++)
            basis[i] = i % (count + 1) == 0 ? 1 : 0;
        return;
    }
    memcpy(scratch, basis, count * count * sizeof *basis);
    for (size_t i = 0; i < count; i++) /* the largest first */
        memcpy(basis + i * count, scratch + (count - 1 - i) * count, count * sizeof *basis);
}

static void permute_square(const Work *work, size_t axis, const size_t *order)
{
    const SoapBlock *block = work->block;
    size_t n = block->axes[axis], after = 1;
    for (size_t a = axis + 1; a < block->axis_count; a++)
        after *= block->axes[a];
    float *square = work->state + block->square;
    memcpy(work->other, square, work->size * sizeof *square);
    for (size_t first = 0; first < work->size; first += n * after)
        for (size_t i = 0; i < n; i++)
            for (size_t k = 0; k < after; k++)
                square[first + i * after + k] = work->other[first + order[i] * after + k];
}

static void refresh_basis(const Work *work, size_t axis)
{
    const SoapBlock *block = work->block;
    size_t count = block->axes[axis], order[SOAP_LONGEST];
    float *gram = work->state + block->gram[axis], *basis = work->state + block->basis[axis];
    float *scratch = work->state + block->work, estimates[SOAP_LONGEST], tau[SOAP_LONGEST];
    if (!complete_gram(gram, count))
        return;
    blasint n = (blasint)count, room = (blasint)block->work_floats, info;
    blas.sgemm(CblasRowMajor, CblasNoTrans, CblasNoTrans, n, n, n, 1, basis, n, gram, n, 0, scratch,
               n);
    for (size_t i = 0; i < count; i++) { /* sorted by insertion, as they are nearly in order */
        estimates[i] = 0;
        for (size_t j = 0; j < count; j++)
            estimates[i] += basis[i * count + j] * scratch[i * count + j];
        size_t at = i;
        for (; at > 0 && estimates[order[at - 1]] < estimates[i]; at--)
            order[at] = order[at - 1];
        order[at] = i;
    }
    for (size_t i = 0; i < count; i++)
        memcpy(basis + i * count, scratch + order[i] * count, count * sizeof *basis);
    permute_square(work, axis, order);
    blas.sgeqrf(&n, &n, basis, &n, tau, scratch, &room, &info);
    blas.sorgqr(&n, &n, &n, basis, &n, tau, scratch, &room, &info);
}

static void refresh(Work *work)
{
    float *mean = work->state + work->block->mean;
    memcpy(work->values, mean, work->size * sizeof *mean);
    rotate(work, OUT_OF_BASES, false);
    for (size_t a = 0; a < work->block->axis_count; a++)
        if (work->block->rotated[a])
            refresh_basis(work, a);
    rotate(work, INTO_BASES, false);
    memcpy(mean, work->values, work->size * sizeof *mean);
}

/* The buffers are padded to whole groups. */
FOR_EVERY_VECTOR_WIDTH static void take_moments(float *restrict values, float *restrict mean,
                                                float *restrict square, size_t size)
{
    for (size_t first = 0; first < size; first += ROW_ALIGNMENT)
        for (size_t k = 0; k < ROW_ALIGNMENT; k++) {
            size_t i = first + k;
            values[i] = soap_direction(values[i], mean + i, square + i);
        }
}

static void update(const Call *call, const SoapBlock *block, size_t step)
{
    float *weights = call->in[0].data + block->offset, *state = call->in[2].data;
    const float *gradients = call->in[1].data + block->offset;
    Work work = {block, state, state + block->spare[0], state + block->spare[1],
                 block->rows * block->cols};
    for (size_t i = 0; i < block->rows; i++)
        memcpy(work.values + i * block->cols, gradients + i * block->stride,
               block->cols * sizeof(float));
    rotate(&work, step == 0 ? UNROTATED : INTO_BASES, true);
    if (step == 0) {
        for (size_t a = 0; a < block->axis_count; a++)
            if (block->rotated[a])
                find_eigenbasis(&work, a);
        return;
    }
    take_moments(work.values, state + block->mean, state + block->square, work.size);
    rotate(&work, OUT_OF_BASES, false);
    float rate = soap_rate(call->op->schedule, step);
    for (size_t i = 0; i < block->rows; i++)
        for (size_t j = 0; j < block->cols; j++)
            weights[i * block->stride + j] -= rate * work.values[i * block->cols + j];
    if (step % SOAP_INTERVAL == 0)
        refresh(&work);
}

/* Laid end to end by their costs, each weight goes to the thread that its middle falls to. */
void soap_kernel(const Call *call, const Worker *worker)
{
    const SoapBlock *blocks = call->op->blocks;
    double total = 0, before = 0;
    for (size_t i = 0; i < call->op->index; i++)
        total += blocks[i].cost;
    for (size_t i = 0; i < call->op->index; before += blocks[i++].cost)
        if ((size_t)((before + blocks[i].cost / 2) / total * (double)worker->threads) ==
            worker->thread)
            update(call, &blocks[i], worker->step);
}
