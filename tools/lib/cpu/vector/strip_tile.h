/* The micro-kernel on strips, and what moves numbers into and out of them; see cpu/strips.h.
 *
 * Points lie along the lanes, and a weight is broadcast. So any neurons can be skipped on either
 * side of a product, and no weight is gathered for it. */
#pragma once

#include "cpu/strips.h"
#include "cpu/vector/dot.h"
#include "cpu/vector/pack.h"

_Static_assert((int)TILE_ROWS == (int)NEURON_GROUP, "a group of neurons is a tile's rows");

enum { TILE_CHUNKS = TILE_COLS / CHUNK };

/* Hands out a worker's own memory. */
INLINE float *take_floats(float **scratch, size_t count)
{
    float *start = *scratch;
    *scratch += round_up(count, ROW_ALIGNMENT);
    return start;
}

INLINE size_t vector_at(size_t vector, size_t gap)
{
    return vector / CHUNK_VECTORS * gap + vector % CHUNK_VECTORS * LANES;
}

/* out[chunk][i] = start[i] + the sum over live k of weights[i][k] in[chunk][k] */
typedef struct {
    const float *weights[NEURON_GROUP];
    float start[NEURON_GROUP];
    const Strip *in;
    float *out;
    size_t out_gap;
    Stream ahead;
} Group;

INLINE void multiply_chunks_as(size_t vectors, const float *in, float *out, Group *group)
{
    Sums sums;
    const float *weights[NEURON_GROUP];
    UNROLL
    for (size_t i = 0; i < NEURON_GROUP; i++) {
        weights[i] = group->weights[i];
        UNROLL
        for (size_t j = 0; j < vectors; j++)
            sums[i][j] = vec_set(group->start[i]);
    }
    const size_t gap = chunk_gap(group->in->count);
    const uint32_t *live = group->in->live, *end = live + group->in->count;
    uintptr_t ahead = group->ahead.next;
    UNROLL
    for (size_t terms = TILE_UNROLL; terms > 0; terms /= TILE_UNROLL)
        for (; (size_t)(end - live) >= terms; live += terms, in += terms * CHUNK) {
            /* NOLINTNEXTLINE(performance-no-int-to-ptr): it may point past its strip */
            __builtin_prefetch((const void *)ahead, 0, 2);
            ahead += group->ahead.step;
            UNROLL
            for (size_t u = 0; u < terms; u++) {
                Vec row[TILE_VECTORS];
                UNROLL
                for (size_t j = 0; j < vectors; j++)
                    row[j] = vec_load(in + u * CHUNK + vector_at(j, gap));
                add_row_multiples(sums, NEURON_GROUP, vectors, weights, live[u], row);
            }
        }
    group->ahead.next = ahead;
    UNROLL
    for (size_t i = 0; i < NEURON_GROUP; i++) {
        UNROLL
        for (size_t j = 0; j < vectors; j++)
            vec_store(out + i * CHUNK + vector_at(j, group->out_gap), sums[i][j]);
    }
}

static __attribute__((noinline)) void multiply_chunks(Group *group, Range chunks)
{
    for (size_t c = chunks.begin; c < chunks.end; c += TILE_CHUNKS) {
        size_t vectors = min_size(TILE_CHUNKS, chunks.end - c) * CHUNK_VECTORS;
        WITH_VECTORS(vectors, multiply_chunks_as,
                     group->in->chunks + c * chunk_gap(group->in->count),
                     group->out + c * group->out_gap, group)
    }
}

/* Takes the parts that have a bit, and each run of them in one go. */
static void multiply_parts(Group *group, unsigned parts)
{
    while (parts) {
        size_t first = (size_t)__builtin_ctz(parts),
               end = first + (size_t)__builtin_ctz(~(parts >> first));
        multiply_chunks(group, (Range){first * PART_CHUNKS, end * PART_CHUNKS});
        parts = parts >> end << end;
    }
}

/* The rows of the live neurons from `first` on. The last stands in for those that are missing. */
INLINE void choose_rows(Group *group, const Matrix *weights, const Strip *strip, size_t first)
{
    UNROLL
    for (size_t i = 0; i < NEURON_GROUP; i++)
        group->weights[i] = row_of(weights, strip->live[min_size(first + i, strip->count - 1)]);
}

/* Fetches a strip, if there is one, over so many turns of a kernel's loop. */
static Stream strip_ahead(const Strips *strips, size_t number, size_t turns, const float *idle)
{
    if (!strips || number >= strips->count)
        return (Stream){(uintptr_t)idle, 0};
    const Strip *strip = &strips->items[number];
    size_t bytes = strips->parts * PART_CHUNKS * chunk_gap(strip->count) * sizeof(float);
    return (Stream){(uintptr_t)strip->chunks,
                    min_size(CHUNK * sizeof(float), divide_up(bytes, max_size(turns, 1)))};
}

/* A strip in which every neuron is live, for a layer that is a matrix. */
static Strip whole_strip(size_t neurons, size_t parts, float **scratch)
{
    Strip strip = {neurons, (uint32_t *)take_floats(scratch, neurons), NULL,
                   take_floats(scratch, strip_floats(round_up(neurons, CHUNK), parts))};
    for (size_t i = 0; i < neurons; i++)
        strip.live[i] = (uint32_t)i;
    return strip;
}

INLINE Range points_in_strip(const Strips *strips, size_t number)
{
    return (Range){number * STRIP_POINTS, min_size((number + 1) * STRIP_POINTS, strips->points)};
}

/* Copies some neurons of a matrix into a whole strip, with zeros for points past the last. */
static void strip_from_matrix(const Strip *strip, const Matrix *matrix, const Strips *like,
                              size_t number, Range neurons)
{
    Range points = points_in_strip(like, number);
    for (size_t part = 0; part < like->parts; part++)
        for (size_t p = 0; like->parts_read >> part & 1 && p < STRIP_POINTS; p += LANES) {
            const float *from =
                row_of(matrix, part_position(like, part) * like->points + points.begin + p);
            float *to = strip->chunks + (part * PART_CHUNKS + p / CHUNK) * chunk_gap(strip->count) +
                        p % CHUNK;
            size_t there = points.end - min_size(points.begin + p, points.end);
            for (size_t n = neurons.begin; n < neurons.end; n += LANES) {
                Vec square[LANES];
                UNROLL
                for (size_t r = 0; r < LANES; r++)
                    square[r] = r < there ? vec_load(from + r * matrix->stride + n) : vec_zero();
                vec_transpose(square);
                UNROLL
                for (size_t r = 0; r < LANES; r++)
                    if (n + r < neurons.end)
                        vec_store(to + (n + r) * CHUNK, square[r]);
            }
        }
}

static void strip_to_matrix(const Strip *strip, const Matrix *matrix, const Strips *like,
                            size_t number)
{
    Range points = points_in_strip(like, number);
    for (size_t part = 0; part < like->parts; part++)
        for (size_t p = 0; like->parts_read >> part & 1 && points.begin + p < points.end;
             p += LANES) {
            const float *from = strip->chunks +
                                (part * PART_CHUNKS + p / CHUNK) * chunk_gap(strip->count) +
                                p % CHUNK;
            float *to = row_of(matrix, part_position(like, part) * like->points + points.begin + p);
            for (size_t n = 0; n < strip->count; n += LANES) {
                Vec square[LANES];
                UNROLL
                for (size_t r = 0; r < LANES; r++)
                    square[r] = vec_load(from + (n + r) * CHUNK);
                vec_transpose(square);
                UNROLL
                for (size_t r = 0; r < LANES; r++)
                    if (points.begin + p + r < points.end)
                        vec_store(to + r * matrix->stride + n, square[r]);
            }
        }
}

/* Of the values of the live neuron at `position`, over the strip's points. */
INLINE float sum_over_points(const Strip *strip, size_t position)
{
    Vec sums[CHUNK_VECTORS] = {0};
    UNROLL
    for (size_t j = 0; j < STRIP_POINTS / LANES; j++)
        sums[j % CHUNK_VECTORS] =
            vec_add(sums[j % CHUNK_VECTORS], vec_load(strip->chunks + position * CHUNK +
                                                      vector_at(j, chunk_gap(strip->count))));
    return chunk_total(sums);
}

/* The first layer's input at a strip. The last point stands in for those past it. */
typedef float StripInputs[MOST_PARTS][STRIP_POINTS];

static void read_inputs(const Matrix *x, const Strips *strips, size_t number, StripInputs inputs)
{
    for (size_t part = 0; part < strips->parts; part++)
        for (size_t p = 0; p < STRIP_POINTS; p++)
            inputs[part][p] = *row_of(
                x, part * strips->points + min_size(number * STRIP_POINTS + p, strips->points - 1));
}

/* Calls function(parts, ...) with a constant, so that its loops over a jet unroll. */
#define WITH_PARTS(parts, function, ...) \
    switch (parts) { \
    case 1: function(1, __VA_ARGS__); break; \
    case 2: function(2, __VA_ARGS__); break; \
    case 3: function(3, __VA_ARGS__); break; \
    case 4: function(4, __VA_ARGS__); break; \
    default: function(MOST_PARTS, __VA_ARGS__); break; \
    }
