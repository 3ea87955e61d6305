/* The kernels that draw a step's points. They serve every kernel set. */
#include "cpu/kernels.h"
#include "graph/maths.h"

#include <string.h>

void uniform_kernel(const Call *call, const Worker *worker)
{
    const Matrix *out = &call->out[0];
    Range rows = share(worker, out->rows, 1);
    for (size_t i = rows.begin; i < rows.end; i++)
        for (size_t j = 0; j < out->cols; j++)
            row_of(out, i)[j] = uniform_point(call->op->stream, worker->step, i * out->cols + j);
}

void latin_kernel(const Call *call, const Worker *worker)
{
    const Matrix *out = &call->out[0];
    Range rows = share(worker, out->rows, 1);
    for (size_t i = rows.begin; i < rows.end; i++)
        for (size_t j = 0; j < out->cols; j++)
            row_of(out, i)[j] = latin_point(call->op->stream, worker->step, i, out->rows, j);
}

void cells_kernel(const Call *call, const Worker *worker)
{
    const Op *op = call->op;
    Range rows = share(worker, call->out[0].rows, 1);
    for (size_t i = rows.begin; i < rows.end; i++)
        *row_of(&call->out[0], i) = i < op->index
                                        ? cell_point(op->stream, worker->step, i, op->index)
                                        : op->constants[i - op->index];
}

void tuples_kernel(const Call *call, const Worker *worker)
{
    const Matrix *out = &call->out[0];
    Range points = share(worker, out->cols, ROW_ALIGNMENT);
    for (size_t list = 0; list < out->rows; list++)
        for (size_t i = points.begin; i < points.end; i++)
            row_of(out, list)[i] =
                (float)walk_at(call->op->walks[list], call->op->stream, worker->step, list, i);
}

/* A bottom-up merge sort, back and forth between the output and its padding. */
void sort_kernel(const Call *call, const Worker *worker)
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

void draw_rows_kernel(const Call *call, const Worker *worker)
{
    Range rows = share(worker, call->out[0].rows, 1);
    for (size_t i = rows.begin; i < rows.end; i++) {
        size_t drawn = random_row(call->op->stream, worker->step, i, call->in[0].rows);
        for (size_t k = 0; k < OP_OUTPUTS; k++)
            memcpy(row_of(&call->out[k], i), row_of(&call->in[k], drawn),
                   call->in[k].cols * sizeof(float));
    }
}

void gather_kernel(const Call *call, const Worker *worker)
{
    const Matrix *table = &call->in[0], *out = &call->out[0];
    Range rows = share(worker, out->rows, 1);
    for (size_t i = rows.begin; i < rows.end; i++) {
        const float *from = row_of(
            table, call->in[1].data ? index_below(*row_of(&call->in[1], i), table->rows) : 0);
        for (size_t j = 0; j < out->cols; j++)
            row_of(out, i)[j] =
                from[index_below(*row_of(&call->in[2], call->op->inner ? j : i), table->cols)];
    }
}
