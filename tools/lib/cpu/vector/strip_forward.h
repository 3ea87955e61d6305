/* The forward pass through layers in strips. Threads share out the strips. */
#pragma once

#include "cpu/vector/epilogue.h"
#include "cpu/vector/strip_tile.h"

INLINE void activate_as(size_t parts, const Strip *strip, Range positions)
{
    const Jet jet = {
        .parts = parts, .axes = 1, .order = {(unsigned char)(parts - 1)}, .first = {1}};
    const size_t gap = chunk_gap(strip->count);
    for (size_t c = 0; c < PART_CHUNKS; c++)
        for (size_t at = positions.begin * CHUNK; at < positions.end * CHUNK; at += LANES) {
            float *z = strip->chunks + c * gap + at;
            Slopes slopes = slopes_at(ACTIVATION_TANH, vec_load(z));
            jet_forward(&jet, &slopes, z, z, PART_CHUNKS * gap);
        }
}

static void activate_group(const Strip *strip, size_t parts, size_t first)
{
    WITH_PARTS(parts, activate_as, strip,
               (Range){first, min_size(first + NEURON_GROUP, strip->count)})
}

static void start_listing(Strip *strip, size_t neurons)
{
    strip->count = 0;
    memset(strip->signs + neurons, 0, (round_up(neurons, ROW_ALIGNMENT) - neurons) * sizeof(float));
}

/* Without a branch, which would be a coin toss. */
INLINE void list_neuron(Strip *strip, size_t neuron, bool above, bool below)
{
    strip->signs[neuron] = (float)(above - below);
    strip->live[strip->count] = (uint32_t)neuron;
    strip->count += !(above | below);
}

/* z is monotonic in x, rounding and all, so the strip's ends decide. A NaN is never saturated. */
static void list_first_layer(Strip *strip, const Call *call, const float *x)
{
    const float *slope = call->in[1].data, *shift = call->in[2].data;
    float low = x[0], high = x[0];
    for (size_t p = 1; p < STRIP_POINTS; p++) {
        low = x[p] < low || isnan(x[p]) ? x[p] : low;
        high = x[p] > high ? x[p] : high;
    }
    start_listing(strip, call->after->neurons);
    for (size_t n = 0; n < call->after->neurons; n++) {
        float left = slope[n] * (low + shift[n]), right = slope[n] * (high + shift[n]);
        list_neuron(strip, n, (left >= SATURATED) & (right >= SATURATED),
                    (left <= -SATURATED) & (right <= -SATURATED));
    }
}

static void strip_first_layer(const Call *call, const Worker *worker)
{
    const Strips *strips = call->after;
    Range own = share(worker, strips->count, 1);
    for (size_t number = own.begin; number < own.end; number++) {
        Strip *strip = &strips->items[number];
        StripInputs x = {0};
        read_inputs(&call->in[0], strips, number, x);
        list_first_layer(strip, call, x[0]);
        const size_t gap = chunk_gap(strip->count);
        for (size_t first = 0; first < strip->count; first += NEURON_GROUP) {
            for (size_t i = first; i < min_size(first + NEURON_GROUP, strip->count); i++) {
                Vec slope = vec_set(call->in[1].data[strip->live[i]]);
                Vec shift = vec_set(call->in[2].data[strip->live[i]]);
                for (size_t part = 0; part < strips->parts; part++) {
                    UNROLL
                    for (size_t j = 0; j < STRIP_POINTS / LANES; j++) {
                        Vec input = vec_load(x[part] + j * LANES);
                        vec_store(strip->chunks + part * PART_CHUNKS * gap + i * CHUNK +
                                      vector_at(j, gap),
                                  vec_mul(slope, part ? input : vec_add(input, shift)));
                    }
                }
            }
            activate_group(strip, strips->parts, first);
        }
    }
}

/* What the saturated inputs add to each of the group's values. */
static void sum_signs(Group *group, size_t padded_inputs)
{
    Vec sums[NEURON_GROUP][CHUNK_VECTORS] = {0};
    for (size_t k = 0; k < padded_inputs; k += CHUNK) {
        UNROLL
        for (size_t v = 0; v < CHUNK_VECTORS; v++) {
            Vec signs = vec_load(group->in->signs + k + v * LANES);
            UNROLL
            for (size_t i = 0; i < NEURON_GROUP; i++)
                sums[i][v] =
                    vec_fma(vec_load(group->weights[i] + k + v * LANES), signs, sums[i][v]);
        }
    }
    UNROLL
    for (size_t i = 0; i < NEURON_GROUP; i++)
        group->start[i] = chunk_total(sums[i]);
}

/* Finds the value of every neuron before its activation, and the other `parts` likewise. */
static void multiply_every_neuron(Group *group, const Matrix *weights, const float *bias,
                                  const Strip *sums, unsigned parts)
{
    group->out_gap = chunk_gap(sums->count);
    for (size_t first = 0; first < sums->count; first += NEURON_GROUP) {
        choose_rows(group, weights, sums, first);
        sum_signs(group, weights->stride);
        for (size_t i = 0; bias && i < NEURON_GROUP; i++)
            group->start[i] += bias[min_size(first + i, sums->count - 1)];
        group->out = sums->chunks + first * CHUNK;
        multiply_parts(group, 1);
        memset(group->start, 0, sizeof group->start);
        multiply_parts(group, parts & ~1U);
    }
}

static void list_layer(Strip *strip, const Strip *sums)
{
    const unsigned all = (1U << LANES) - 1;
    start_listing(strip, sums->count);
    for (size_t n = 0; n < sums->count; n++) {
        unsigned above = all, below = all;
        UNROLL
        for (size_t j = 0; j < STRIP_POINTS / LANES; j++) {
            Vec z = vec_load(sums->chunks + n * CHUNK + vector_at(j, chunk_gap(sums->count)));
            above &= vec_lanes_less(vec_set(SATURATED), z);
            below &= vec_lanes_less(z, vec_set(-SATURATED));
        }
        list_neuron(strip, n, above == all, below == all);
    }
}

/* Only live neurons get their derivatives. */
static void finish_live_neurons(Group *group, const Matrix *weights, const Strip *sums,
                                const Strip *strip, size_t parts)
{
    group->out_gap = chunk_gap(strip->count);
    for (size_t first = 0; first < strip->count; first += NEURON_GROUP) {
        choose_rows(group, weights, strip, first);
        group->out = strip->chunks + first * CHUNK;
        for (size_t i = first; i < min_size(first + NEURON_GROUP, strip->count); i++)
            for (size_t c = 0; c < PART_CHUNKS; c++)
                memcpy(strip->chunks + c * group->out_gap + i * CHUNK,
                       sums->chunks + c * chunk_gap(sums->count) + (size_t)strip->live[i] * CHUNK,
                       CHUNK * sizeof(float));
        multiply_parts(group, (1U << parts) - 2);
        activate_group(strip, parts, first);
    }
}

/* The padding must be zeros, since whole rows meet the signs. */
static Matrix padded_copy(const Matrix *matrix, float **scratch)
{
    Matrix copy = *matrix;
    copy.data = take_floats(scratch, copy.rows * copy.stride);
    for (size_t i = 0; i < copy.rows; i++) {
        memcpy(row_of(&copy, i), row_of(matrix, i), copy.cols * sizeof(float));
        memset(row_of(&copy, i) + copy.cols, 0, (copy.stride - copy.cols) * sizeof(float));
    }
    return copy;
}

static void strip_layer(const Call *call, const Worker *worker)
{
    const Strips *before = call->before;
    float *scratch = worker->packed;
    Range own = share(worker, before->count, 1);
    Matrix weights = padded_copy(&call->in[1], &scratch);
    Strip sums = whole_strip(weights.rows, before->parts, &scratch);
    Call rest = *call;
    rest.in[IN_BIAS].data = NULL;
    for (size_t number = own.begin; number < own.end; number++) {
        Group group = {.in = &before->items[number]};
        size_t turns = weights.rows / NEURON_GROUP * divide_up(PART_CHUNKS, TILE_CHUNKS) *
                       (group.in->count / TILE_UNROLL);
        group.ahead = strip_ahead(before, number + 1, turns, weights.data);
        multiply_every_neuron(&group, &weights, call->in[IN_BIAS].data, &sums,
                              call->after ? 1 : before->parts_read);
        if (call->after) {
            group.ahead.step = 0;
            list_layer(&call->after->items[number], &sums);
            finish_live_neurons(&group, &weights, &sums, &call->after->items[number],
                                before->parts);
        } else {
            strip_to_matrix(&sums, &call->out[0], before, number);
            finish(&rest, rest.out[0].data, points_in_strip(before, number),
                   (Range){0, weights.rows});
        }
    }
}
