/* The backward pass through layers in strips. A saturated neuron's gradient is zero, so it is never
 * computed. For the weights' gradients, threads share out the neurons, and each adds the strips in
 * order. */
#pragma once

#include "cpu/vector/strip_tile.h"

/* The gradient after a layer. Where that is a matrix, `neurons` of it are copied into `whole`. */
static const Strip *gradient_at(const Call *call, size_t number, const Strip *whole, Range neurons)
{
    if (call->after)
        return &call->after->items[number];
    strip_from_matrix(whole, &call->in[0], call->before, number, neurons);
    return whole;
}

/* Replaces the jet a of tanh z by the gradient by z. With b the jet of tanh' z = 1 - a^2, the
 * derivative of a_k by z_j is (k choose j) b_(k-j). */
INLINE void through_tanh_as(size_t parts, const Group *group, const Strip *strip, size_t first)
{
    static const float CHOOSE[MOST_PARTS][MOST_PARTS] = {
        {1}, {1, 1}, {1, 2, 1}, {1, 3, 3, 1}, {1, 4, 6, 4, 1}};
    const size_t gap = chunk_gap(strip->count),
                 end = min_size(NEURON_GROUP, strip->count - first) * CHUNK;
    for (size_t c = 0; c < PART_CHUNKS; c++)
        for (size_t at = 0; at < end; at += LANES) {
            float *own = strip->chunks + c * gap + first * CHUNK + at;
            Vec a[MOST_PARTS], b[MOST_PARTS], sums[MOST_PARTS] = {0};
            UNROLL
            for (size_t k = 0; k < parts; k++) {
                a[k] = vec_load(own + k * PART_CHUNKS * gap);
                b[k] = vec_set(k == 0 ? 1 : 0);
                UNROLL
                for (size_t j = 0; 2 * j <= k; j++)
                    b[k] =
                        vec_fnma(vec_mul(vec_set(CHOOSE[k][j] * (2 * j < k ? 2.0F : 1.0F)), a[j]),
                                 a[k - j], b[k]);
                Vec gradient = vec_load(group->out + (k * PART_CHUNKS + c) * group->out_gap + at);
                UNROLL
                for (size_t j = 0; j <= k; j++)
                    sums[j] = vec_fma(vec_mul(vec_set(CHOOSE[k][j]), b[k - j]), gradient, sums[j]);
            }
            UNROLL
            for (size_t k = 0; k < parts; k++)
                vec_store(own + k * PART_CHUNKS * gap, sums[k]);
        }
}

static Matrix transposed_copy(const Matrix *matrix, float **scratch)
{
    Matrix copy = {NULL, matrix->cols, matrix->rows, round_up(matrix->rows, ROW_ALIGNMENT)};
    copy.data = take_floats(scratch, matrix->stride * copy.stride);
    for (size_t i = 0; i < matrix->rows; i += LANES)
        for (size_t j = 0; j < matrix->cols; j += LANES) {
            Vec square[LANES];
            UNROLL
            for (size_t r = 0; r < LANES; r++)
                square[r] = vec_load(row_of(matrix, min_size(i + r, matrix->rows - 1)) + j);
            vec_transpose(square);
            UNROLL
            for (size_t r = 0; r < LANES; r++)
                vec_store(row_of(&copy, j + r) + i, square[r]);
        }
    return copy;
}

/* Fetches a group's chunks, which its product then has time to wait for. */
INLINE void prefetch_group(const Strip *strip, size_t parts, size_t first)
{
    for (size_t c = 0; c < parts * PART_CHUNKS; c++) {
        UNROLL
        for (size_t i = 0; i < NEURON_GROUP; i++)
            __builtin_prefetch(strip->chunks + c * chunk_gap(strip->count) + (first + i) * CHUNK, 1,
                               2);
    }
}

static void strip_input_gradient(const Call *call, const Worker *worker)
{
    const Strips *before = call->before;
    float *scratch = worker->packed;
    Range own = share(worker, before->count, 1);
    Matrix weights = transposed_copy(&call->in[1], &scratch);
    Strip whole = whole_strip(weights.cols, before->parts, &scratch);
    _Alignas(64) float sums[MOST_PARTS * STRIP_POINTS * NEURON_GROUP] = {0};
    for (size_t number = own.begin; number < own.end; number++) {
        const Strip *strip = &before->items[number];
        Group group = {.in = gradient_at(call, number, &whole, (Range){0, whole.count}),
                       .out = sums,
                       .out_gap = chunk_gap(NEURON_GROUP)};
        size_t turns = strip->count / NEURON_GROUP *
                       divide_up(before->parts * PART_CHUNKS, TILE_CHUNKS) *
                       (group.in->count / TILE_UNROLL);
        group.ahead = strip_ahead(call->after, number + 1, turns, sums);
        for (size_t first = 0; first < strip->count; first += NEURON_GROUP) {
            prefetch_group(strip, before->parts, first);
            choose_rows(&group, &weights, strip, first);
            multiply_parts(&group, before->parts_read);
            WITH_PARTS(before->parts, through_tanh_as, &group, strip, first)
        }
    }
}

/* The positions in a strip's list that hold these neurons. */
static Range positions_of(const Strip *strip, Range neurons)
{
    Range positions = {0, strip->count};
    while (positions.begin < positions.end && strip->live[positions.begin] < neurons.begin)
        positions.begin++;
    while (positions.begin < positions.end && strip->live[positions.end - 1] >= neurons.end)
        positions.end--;
    return positions;
}

/* A strip's inputs with the live neurons along the lanes, in a tile's panels. */
typedef struct {
    const Strip *strip;
    float *panels, *sums; /* the second holds a group's gradients, by live input */
    size_t sums_stride;
    size_t chunks[MOST_PARTS * PART_CHUNKS], chunk_count; /* those of the parts that are read */
    uint32_t *firsts, *lanes; /* for each vector of a row: where its live inputs start, and which
                                 each lane takes */
    Stream ahead[2];
} Inputs;

static void turn_inputs(Inputs *inputs, size_t padded)
{
    const Strip *strip = inputs->strip;
    const size_t depth = inputs->chunk_count * CHUNK;
    for (size_t k = 0; k < strip->count; k += LANES)
        for (size_t p = 0; p < depth; p += LANES) {
            const float *from = strip->chunks +
                                inputs->chunks[p / CHUNK] * chunk_gap(strip->count) + k * CHUNK +
                                p % CHUNK;
            float *to =
                inputs->panels + k / TILE_COLS * TILE_COLS * depth + p * TILE_COLS + k % TILE_COLS;
            Vec square[LANES];
            UNROLL
            for (size_t r = 0; r < LANES; r++)
                square[r] = vec_load(from + r * CHUNK);
            vec_transpose(square);
            UNROLL
            for (size_t r = 0; r < LANES; r++)
                vec_store(to + r * TILE_COLS, square[r]);
        }
    for (uint32_t k = 0, position = 0; k < padded; k++) {
        if (k % LANES == 0)
            inputs->firsts[k / LANES] = position;
        inputs->lanes[k] = position - inputs->firsts[k / LANES];
        position += strip->signs[k] == 0;
    }
}

INLINE void sum_products_as(size_t vectors, const float *gradients, size_t gap, size_t column,
                            Inputs *inputs)
{
    Sums sums = {0};
    const float *panel = inputs->panels + column * inputs->chunk_count * CHUNK;
    for (size_t c = 0; c < inputs->chunk_count; c++, panel += (size_t)CHUNK * TILE_COLS) {
        const float *rows[NEURON_GROUP], *chunk = gradients + inputs->chunks[c] * gap;
        UNROLL
        for (size_t i = 0; i < NEURON_GROUP; i++)
            rows[i] = chunk + i * CHUNK;
        UNROLL
        for (size_t s = 0; s < COUNT_OF(inputs->ahead); s++) {
            /* NOLINTNEXTLINE(performance-no-int-to-ptr): it may point past its strip */
            __builtin_prefetch((const void *)inputs->ahead[s].next, 0, 2);
            inputs->ahead[s].next += inputs->ahead[s].step;
        }
        UNROLL
        for (size_t p = 0; p < CHUNK; p++)
            add_outer_product(sums, NEURON_GROUP, vectors, rows, 0, p, panel + p * TILE_COLS);
    }
    UNROLL
    for (size_t i = 0; i < NEURON_GROUP; i++) {
        UNROLL
        for (size_t j = 0; j < vectors; j++)
            vec_store(inputs->sums + i * inputs->sums_stride + column + j * LANES, sums[i][j]);
    }
}

static __attribute__((noinline)) void sum_products(const Strip *gradient, size_t first,
                                                   Inputs *inputs)
{
    for (size_t column = 0; column < inputs->strip->count; column += TILE_COLS) {
        size_t vectors = panel_vectors(inputs->strip->count - column);
        WITH_VECTORS(vectors, sum_products_as, gradient->chunks + first * CHUNK,
                     chunk_gap(gradient->count), column, inputs)
    }
}

/* Spreads the sums out over their rows. A saturated input is the same at every point, so it gets
 * its sign times the sum of the neuron's gradients. */
INLINE void add_to_rows_as(size_t count, const Matrix *out, const Strip *gradient, size_t first,
                           const Inputs *inputs)
{
    float *rows[NEURON_GROUP];
    Vec totals[NEURON_GROUP];
    UNROLL
    for (size_t i = 0; i < count; i++) {
        rows[i] = row_of(out, gradient->live[first + i]);
        totals[i] = vec_set(sum_over_points(gradient, first + i));
    }
    const Inputs own = *inputs;
    const float *signs = own.strip->signs;
    for (size_t k = 0, cols = out->cols; k < cols; k += LANES) {
        Vec sign = vec_load(signs + k), lanes = vec_load((const float *)own.lanes + k);
        Vec live = vec_mask_zero(sign);
        const float *sums = own.sums + own.firsts[k / LANES];
        UNROLL
        for (size_t i = 0; i < count; i++) {
            Vec spread = vec_and(live, vec_permute(vec_load(sums + i * own.sums_stride), lanes));
            vec_store(rows[i] + k,
                      vec_add(vec_load(rows[i] + k), vec_fma(sign, totals[i], spread)));
        }
    }
}

static void add_to_rows(const Matrix *out, const Strip *gradient, Range positions,
                        const Inputs *inputs)
{
    if (positions.end - positions.begin == NEURON_GROUP) {
        add_to_rows_as(NEURON_GROUP, out, gradient, positions.begin, inputs);
        return;
    }
    Inputs rest = *inputs;
    for (size_t i = positions.begin; i < positions.end; i++, rest.sums += rest.sums_stride)
        add_to_rows_as(1, out, gradient, i, &rest);
}

static void strip_weight_gradient(const Call *call, const Worker *worker)
{
    const Strips *before = call->before;
    const Matrix *out = &call->out[0];
    Range neurons = share(worker, out->rows, ROW_ALIGNMENT);
    if (neurons.begin == neurons.end)
        return;
    memset(row_of(out, neurons.begin), 0,
           (neurons.end - neurons.begin) * out->stride * sizeof(float));
    float *scratch = worker->packed;
    Strip whole = whole_strip(out->rows, before->parts, &scratch);
    Inputs inputs = {.sums_stride = out->stride + CHUNK};
    inputs.panels =
        take_floats(&scratch, round_up(out->cols, TILE_COLS) * before->parts * STRIP_POINTS);
    inputs.sums = take_floats(&scratch, NEURON_GROUP * inputs.sums_stride);
    inputs.firsts = (uint32_t *)take_floats(&scratch, out->stride);
    inputs.lanes = (uint32_t *)take_floats(&scratch, out->stride);
    for (size_t c = 0; c < before->parts * PART_CHUNKS; c++)
        if (before->parts_read >> c / PART_CHUNKS & 1)
            inputs.chunks[inputs.chunk_count++] = c;
    for (size_t number = 0; number < before->count; number++) {
        const Strip *gradient = gradient_at(call, number, &whole, neurons);
        Range positions = positions_of(gradient, neurons);
        inputs.strip = &before->items[number];
        turn_inputs(&inputs, out->stride);
        size_t turns = (positions.end - positions.begin) / NEURON_GROUP *
                       (inputs.strip->count / TILE_COLS) * inputs.chunk_count;
        inputs.ahead[0] = strip_ahead(before, number + 1, turns, inputs.sums);
        inputs.ahead[1] = strip_ahead(call->after, number + 1, turns, inputs.sums);
        for (size_t first = positions.begin; first < positions.end; first += NEURON_GROUP) {
            sum_products(gradient, first, &inputs);
            add_to_rows(out, gradient,
                        (Range){first, min_size(first + NEURON_GROUP, positions.end)}, &inputs);
        }
    }
}

static void strip_bias_gradient(const Call *call, const Worker *worker)
{
    float *sums = call->out[0].data;
    Range neurons = share(worker, call->after->neurons, ROW_ALIGNMENT);
    memset(sums + neurons.begin, 0, (neurons.end - neurons.begin) * sizeof *sums);
    for (const Strip *strip = call->after->items; strip < call->after->items + call->after->count;
         strip++) {
        Range positions = positions_of(strip, neurons);
        for (size_t i = positions.begin; i < positions.end; i++)
            sums[strip->live[i]] += sum_over_points(strip, i);
    }
}

static void strip_first_gradient(const Call *call, const Worker *worker)
{
    const Strips *strips = call->after;
    const float *slope = call->in[1].data, *shift = call->in[2].data;
    float *by_slope = call->out[0].data, *by_shift = call->out[1].data;
    Range neurons = share(worker, strips->neurons, ROW_ALIGNMENT);
    for (size_t n = neurons.begin; n < neurons.end; n++)
        by_slope[n] = by_shift[n] = 0;
    for (size_t number = 0; number < strips->count; number++) {
        const Strip *strip = &strips->items[number];
        const size_t gap = chunk_gap(strip->count);
        Range positions = positions_of(strip, neurons);
        StripInputs x = {0};
        read_inputs(&call->in[0], strips, number, x);
        for (size_t i = positions.begin; i < positions.end; i++) {
            size_t n = strip->live[i];
            Vec sums[CHUNK_VECTORS] = {0};
            for (size_t part = 0; part < strips->parts; part++) {
                UNROLL
                for (size_t j = 0; j < STRIP_POINTS / LANES; j++) {
                    Vec input =
                        vec_add(vec_load(x[part] + j * LANES), vec_set(part ? 0 : shift[n]));
                    Vec gradient = vec_load(strip->chunks + part * PART_CHUNKS * gap + i * CHUNK +
                                            vector_at(j, gap));
                    sums[j % CHUNK_VECTORS] = vec_fma(gradient, input, sums[j % CHUNK_VECTORS]);
                }
            }
            by_slope[n] += chunk_total(sums);
            by_shift[n] += slope[n] * sum_over_points(strip, i);
        }
    }
}
