/* SOAP's step. Each weight is one thread's work, unless it is most of the work. */
#include "graph/soap.h"
#include "cpu/blas.h"

#include <string.h>

/* A weight's numbers on their way through its axes. The two buffers take turns. */
typedef struct {
    const SoapBlock *block;
    const Worker *worker;
    float *state, *values, *other;
    size_t size;
    float memory, share;       /* of the old Gram matrices, and of the new */
    const BasisKernels *small; /* for a recipe with vectors, which has many bases; else NULL */
} Work;

/* From here on a basis outgrows the L2 cache, and LAPACK's blocks pay. */
enum { LONGEST_SMALL = 512 };

typedef enum { INTO_BASES, OUT_OF_BASES } Rotation;

static void multiply(const Work *work, const Product *product)
{
    work->worker->multiply(product, work->worker->packed);
}

static Matrix unpadded(float *data, size_t rows, size_t cols)
{
    return (Matrix){data, rows, cols, cols};
}

static Matrix square_at(const Work *work, size_t offset, size_t axis)
{
    return unpadded(work->state + offset, work->block->axes[axis], work->block->axes[axis]);
}

static size_t floats_after(const SoapBlock *block, size_t axis)
{
    size_t after = 1;
    for (size_t a = axis + 1; a < block->axis_count; a++)
        after *= block->axes[a];
    return after;
}

/* Along its last axis a weight is one matrix, with that axis across. Along any other it is a run of
 * matrices, with that axis down. This is the first of them. */
static Matrix first_slice(const Work *work, size_t axis, bool *across)
{
    size_t n = work->block->axes[axis], after = floats_after(work->block, axis);
    *across = after == 1;
    return *across ? unpadded(work->values, work->size / n, n) : unpadded(work->values, n, after);
}

static bool is_vector(const Work *work, size_t axis)
{
    return work->small && work->block->axes[axis] == work->size;
}

static void gather_gram(const Work *work, size_t axis)
{
    if (is_vector(work, axis)) {
        work->small->add_square(work->state + work->block->gram[axis], work->size, work->values,
                                work->memory, work->share);
        return;
    }
    bool across;
    Matrix slice = first_slice(work, axis, &across);
    for (size_t first = 0; first < work->size; first += slice.rows * slice.cols) {
        slice.data = work->values + first;
        multiply(work, &(Product){slice, slice, square_at(work, work->block->gram[axis], axis),
                                  .transpose_a = across, .transpose_b = !across, .upper = true,
                                  .keep = first ? 1 : work->memory, .scale = work->share});
    }
}

static void rotate_slices(const Work *work, size_t axis, Rotation rotation)
{
    bool across;
    Matrix from = first_slice(work, axis, &across), to = from;
    Matrix basis = square_at(work, work->block->basis[axis], axis);
    for (size_t first = 0; first < work->size; first += from.rows * from.cols) {
        from.data = work->values + first;
        to.data = work->other + first;
        multiply(work, &(Product){across ? from : basis, across ? basis : from, to,
                                  .transpose_a = !across && rotation == OUT_OF_BASES,
                                  .transpose_b = across && rotation == INTO_BASES, .scale = 1});
    }
}

static void rotate(Work *work, Rotation rotation)
{
    for (size_t a = 0; a < work->block->axis_count; a++) {
        if (!work->block->rotated[a])
            continue;
        float *rotated = work->other;
        if (is_vector(work, a))
            (rotation == INTO_BASES ? work->small->analyse : work->small->combine)(
                work->state + work->block->basis[a], work->size, work->values, rotated);
        else
            rotate_slices(work, a, rotation);
        work->other = work->values;
        work->values = rotated;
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
    size_t n = block->axes[axis], after = floats_after(block, axis);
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
    multiply(work, &(Product){unpadded(basis, count, count), unpadded(gram, count, count),
                              unpadded(scratch, count, count), .scale = 1});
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
    if (work->small && count <= LONGEST_SMALL) {
        work->small->orthonormalise(basis, count, scratch);
        return;
    }
    blas.sgeqrf(&n, &n, basis, &n, tau, scratch, &room, &info);
    blas.sorgqr(&n, &n, &n, basis, &n, tau, scratch, &room, &info);
}

static void refresh(Work *work)
{
    float *mean = work->state + work->block->mean;
    memcpy(work->values, mean, work->size * sizeof *mean);
    rotate(work, OUT_OF_BASES);
    for (size_t a = 0; a < work->block->axis_count; a++)
        if (work->block->rotated[a])
            refresh_basis(work, a);
    rotate(work, INTO_BASES);
    memcpy(mean, work->values, work->size * sizeof *mean);
}

/* The buffers are padded to whole groups. */
FOR_EVERY_VECTOR_WIDTH static void take_moments(SoapShares shares, float *restrict values,
                                                float *restrict mean, float *restrict square,
                                                size_t size)
{
    for (size_t first = 0; first < size; first += ROW_ALIGNMENT)
        for (size_t k = 0; k < ROW_ALIGNMENT; k++) {
            size_t i = first + k;
            values[i] = soap_direction(shares, values[i], mean + i, square + i);
        }
}

FOR_EVERY_VECTOR_WIDTH static void descend(float *restrict weights, float rate,
                                           const float *restrict direction, size_t count)
{
    size_t whole = count / ROW_ALIGNMENT * ROW_ALIGNMENT;
    for (size_t first = 0; first < whole; first += ROW_ALIGNMENT)
        for (size_t k = 0; k < ROW_ALIGNMENT; k++)
            weights[first + k] -= rate * direction[first + k];
    for (size_t i = whole; i < count; i++)
        weights[i] -= rate * direction[i];
}

static Work work_on(const Call *call, const SoapBlock *block, const Worker *worker)
{
    float *state = call->in[2].data;
    SoapRecipe recipe = call->op->soap;
    return (Work){block,
                  worker,
                  state,
                  state + block->spare[0],
                  state + block->spare[1],
                  block->rows * block->cols,
                  (float)recipe.memory,
                  soap_shares(recipe).square,
                  recipe.vectors ? worker->bases : NULL};
}

/* `direction` has those rows, without padding. */
static void move_rows(const Call *call, const Work *work, Range rows, const float *direction)
{
    const SoapBlock *block = work->block;
    float rate = block->gain * soap_rate(call->op->schedule, call->op->soap, work->worker->step);
    for (size_t i = rows.begin; i < rows.end; i++, direction += block->cols)
        descend(call->in[0].data + block->offset + i * block->stride, rate, direction, block->cols);
}

static void update(const Call *call, Work *work)
{
    const SoapBlock *block = work->block;
    const float *gradients = call->in[1].data + block->offset;
    for (size_t i = 0; i < block->rows; i++)
        memcpy(work->values + i * block->cols, gradients + i * block->stride,
               block->cols * sizeof(float));
    for (size_t a = 0; a < block->axis_count; a++)
        if (block->rotated[a])
            gather_gram(work, a);
    if (work->worker->step == 0) {
        for (size_t a = 0; a < block->axis_count; a++)
            if (block->rotated[a])
                find_eigenbasis(work, a);
        return;
    }
    rotate(work, INTO_BASES);
    take_moments(soap_shares(call->op->soap), work->values, work->state + block->mean,
                 work->state + block->square, work->size);
    rotate(work, OUT_OF_BASES);
    move_rows(call, work, (Range){0, block->rows}, work->values);
}

/* Some rows of a matrix, rotated on both sides, by the same sums as `rotate`. */
static void rotate_rows(const Work *work, Matrix from, Range rows, Rotation rotation, float *to)
{
    const SoapBlock *block = work->block;
    size_t height = rows.end - rows.begin, n = block->rows;
    bool into = rotation == INTO_BASES;
    float *basis = work->state + block->basis[0];
    Matrix left = into ? unpadded(basis + rows.begin * n, height, n)
                       : (Matrix){basis + rows.begin, n, height, n};
    Matrix halfway = unpadded(work->values + rows.begin * block->cols, height, block->cols);
    multiply(work, &(Product){left, from, halfway, .transpose_a = !into, .scale = 1});
    multiply(work, &(Product){halfway, square_at(work, block->basis[1], 1),
                              unpadded(to, height, block->cols), .transpose_b = into, .scale = 1});
}

/* This thread's rows of a matrix: into the bases in one phase, and back in the next. */
static void update_rows(const Call *call, const Work *work)
{
    const SoapBlock *block = work->block;
    const Worker *worker = work->worker;
    Range rows = share(worker, block->rows, ROW_ALIGNMENT);
    size_t first = rows.begin * block->cols;
    Matrix gradient = {call->in[1].data + block->offset, block->rows, block->cols, block->stride};
    for (size_t a = 0; call->phase == 0 && a < 2; a++)
        if (worker->thread == a)
            multiply(work, &(Product){gradient, gradient, square_at(work, block->gram[a], a),
                                      .transpose_a = a, .transpose_b = !a, .upper = true,
                                      .keep = work->memory, .scale = work->share});
    if (rows.begin == rows.end)
        return;
    if (call->phase == 0) {
        rotate_rows(work, gradient, rows, INTO_BASES, work->other + first);
        take_moments(soap_shares(call->op->soap), work->other + first,
                     work->state + block->mean + first, work->state + block->square + first,
                     rows.end * block->cols - first);
    } else {
        float *direction = work->state + block->work + first;
        rotate_rows(work, unpadded(work->other, block->rows, block->cols), rows, OUT_OF_BASES,
                    direction);
        move_rows(call, work, rows, direction);
    }
}

/* OpenBLAS's sums depend on a product's shape, so the portable kernels never share a weight. */
static bool is_shared(const SoapBlock *block, const Worker *worker, double total)
{
    return worker->bases && worker->step > 0 && block->axis_count == 2 &&
           block->rows > ROW_ALIGNMENT && block->rotated[0] && block->rotated[1] &&
           block->cost * (double)worker->threads > total;
}

/* Laid end to end by their costs, each weight goes to the thread that its middle falls to. */
static bool is_own(const Worker *worker, double before, double cost, double total)
{
    return (size_t)((before + cost / 2) / total * (double)worker->threads) == worker->thread;
}

void soap_kernel(const Call *call, const Worker *worker)
{
    const SoapBlock *blocks = call->op->blocks, *end = blocks + call->op->index;
    bool refreshing = call->phase == SOAP_PHASES - 1;
    if (refreshing && (worker->step == 0 || worker->step % call->op->soap.interval != 0))
        return;
    double total = 0, unshared = 0, before = 0;
    for (const SoapBlock *block = blocks; block < end; block++)
        total += block->cost;
    for (const SoapBlock *block = blocks; block < end; block++)
        unshared += refreshing || !is_shared(block, worker, total) ? block->cost : 0;
    for (const SoapBlock *block = blocks; block < end; block++) {
        Work work = work_on(call, block, worker);
        if (!refreshing && is_shared(block, worker, total)) {
            update_rows(call, &work);
            continue;
        }
        bool own = is_own(worker, before, block->cost, unshared);
        before += block->cost;
        if (own && refreshing)
            refresh(&work);
        else if (own && call->phase == 0)
            update(call, &work);
    }
}
