/* Copies operands into the order in which tiles read them.
 *
 * A block of b becomes panels of TILE_COLS columns, the last perhaps narrower, each with its
 * rows one after another. A tile then reads one stream, which the hardware prefetches well. */
#pragma once

#include "cpu/vector/tile.h"

#include <string.h>

/* The width of the next panel, with `left` columns to go. */
INLINE size_t panel_vectors(size_t left)
{
    return min_size(TILE_VECTORS, divide_up(left, LANES));
}

/* The depth of equal blocks that take a sum, none deeper than `deepest`. */
INLINE size_t even_blocks(size_t depth, size_t deepest)
{
    return round_up(divide_up(depth, divide_up(depth, deepest)), ROW_ALIGNMENT);
}

static void pack_plain(const Matrix *b, Range ks, Range cols, float *packed)
{
    size_t depth = ks.end - ks.begin, width = cols.end - cols.begin;
    size_t whole = width / TILE_COLS * TILE_COLS, last = round_up(width - whole, LANES);
    for (size_t k = 0; k < depth; k++) {
        const float *from = row_of(b, ks.begin + k) + cols.begin;
        for (size_t j = 0; j < whole; j += TILE_COLS) {
            UNROLL
            for (size_t v = 0; v < TILE_COLS; v += LANES)
                vec_store(packed + j * depth + k * TILE_COLS + v, vec_load(from + j + v));
        }
        for (size_t v = 0; v < last; v += LANES)
            vec_store(packed + whole * depth + k * last + v, vec_load(from + whole + v));
    }
}

/* Packs the block of b^T. `ks` starts at a multiple of ROW_ALIGNMENT. */
static void pack_transposed(const Matrix *matrix, Range ks, Range cols, float *packed)
{
    const Matrix b = *matrix;
    size_t depth = ks.end - ks.begin, width = cols.end - cols.begin;
    for (size_t j = 0; j < width; j += LANES) {
        size_t panel = j / TILE_COLS * TILE_COLS, stride = panel_vectors(width - panel) * LANES;
        float *to = packed + panel * depth + (j - panel);
        for (size_t k = 0; k < depth; k += LANES) {
            Vec square[LANES];
            UNROLL
            for (size_t r = 0; r < LANES; r++)
                square[r] =
                    vec_load(row_of(&b, min_size(cols.begin + j + r, b.rows - 1)) + ks.begin + k);
            vec_transpose(square);
            UNROLL
            for (size_t r = 0; r < LANES; r++)
                if (k + r < depth)
                    vec_store(to + (k + r) * stride, square[r]);
        }
    }
}

/* Packs the columns of a from `first` on: a strip of a^T. Reading STRIP_STRIDE floats may run
 * past a row's padding, but only into the executor's memory, and those lanes go unused. */
static void pack_strip(const Matrix *a, Range ks, size_t first, float *strip)
{
    const float *from = row_of(a, ks.begin) + first;
    size_t stride = a->stride;
#pragma GCC unroll 4
    for (size_t k = 0; k < ks.end - ks.begin; k++)
        memcpy(strip + k * STRIP_STRIDE, from + k * stride, STRIP_STRIDE * sizeof(float));
}
