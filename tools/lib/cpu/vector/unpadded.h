/* Products of matrices whose rows are not padded, on one thread: SOAP's rotations.
 *
 * A tile stores whole vectors, which would run into the next row. So it writes to a strip of its
 * own, which is then merged into the result. Packing reads past a row's end too, but only into the
 * executor's memory, and those lanes go unused. */
#pragma once

#include "cpu/vector/pack.h"

/* c = keep c + scale strip */
static void merge_strip(const Product *p, const float *strip, Range rows, Range cols, float keep)
{
    for (size_t i = rows.begin; i < rows.end; i++, strip += BLOCK_COLS) {
        float *c = row_of(&p->c, i) + cols.begin;
        size_t width = cols.end - cols.begin;
        for (size_t j = 0; j < width; j += LANES) {
            Vec sum = vec_mul(vec_set(p->scale), vec_load(strip + j));
            if (keep != 0)
                sum = vec_fma(vec_set(keep), vec_load(c + j), sum);
            if (j + LANES <= width)
                vec_store(c + j, sum);
            else
                vec_store_first(c + j, sum, width - j);
        }
    }
}

static void multiply_unpadded_block(const Product *p, const float *packed, Range ks, Range cols)
{
    _Alignas(64) float strip[TILE_ROWS * BLOCK_COLS], turned[BLOCK_DEPTH * STRIP_STRIDE];
    Tile tile = {turned, .a_stride = p->a.stride, .c_stride = BLOCK_COLS,
                 .depth = ks.end - ks.begin};
    for (size_t s = 0; s < TILE_STREAMS; s++)
        tile.streams[s] = (Stream){(uintptr_t)packed, 0};
    size_t end = p->upper ? min_size(p->c.rows, cols.end) : p->c.rows;
    for (size_t i = 0, height; i < end; i += height) {
        height = tile_rows(end - i);
        if (p->transpose_a)
            pack_strip(&p->a, ks, i, turned);
        else
            tile.a = row_of(&p->a, i) + ks.begin;
        size_t skipped = p->upper && i > cols.begin ? (i - cols.begin) / TILE_COLS * TILE_COLS : 0;
        Range wanted = {cols.begin + skipped, cols.end};
        for (size_t j = wanted.begin; j < wanted.end; j += TILE_COLS) {
            tile.b = packed + (j - cols.begin) * tile.depth;
            tile.c = strip + (j - wanted.begin);
            (p->transpose_a ? multiply_packed : multiply_rows)(panel_vectors(wanted.end - j),
                                                               height, &tile);
        }
        merge_strip(p, strip, (Range){i, i + height}, wanted, ks.begin > 0 ? 1 : p->keep);
    }
}

static void multiply_unpadded(const Product *p, float *packed)
{
    size_t depth = p->transpose_a ? p->a.rows : p->a.cols;
    size_t block_depth = even_blocks(depth, BLOCK_DEPTH);
    for (size_t j = 0; j < p->c.cols; j += BLOCK_COLS)
        for (size_t k = 0; k < depth; k += block_depth) {
            Range ks = {k, min_size(k + block_depth, depth)};
            Range cols = {j, min_size(j + BLOCK_COLS, p->c.cols)};
            (p->transpose_b ? pack_transposed : pack_plain)(&p->b, ks, cols, packed);
            multiply_unpadded_block(p, packed, ks, cols);
        }
}
