/* Matrix products: the loops around the micro-kernel.
 *
 * Each thread packs a block of b into its L2 cache. Tiles then sweep along a strip of a few rows
 * of the result, which gets its epilogue before it leaves the cache. */
#pragma once

#include "cpu/vector/dot.h"
#include "cpu/vector/epilogue.h"
#include "cpu/vector/pack.h"
#include "cpu/vector/sparse.h"

enum {
    BATCH_DEPTH = 176, /* for a^T b, where a block of a and the whole result share L2 with b's */
    SCATTER_ROWS = 60, /* whole tiles, and at most MASK_BITS */
    NARROW = 4,        /* results with no more columns than this are taken as dot products */
};

static void narrow_product(const Call *call, const Worker *worker)
{
    const Matrix *a = &call->in[0], *b = &call->in[1], *out = &call->out[0];
    size_t points = points_of(call, out);
    Range rows = share(worker, points, 1);
    for (size_t first = 0; first < out->rows; first += points)
        for (size_t i = first + rows.begin; i < first + rows.end; i++)
            for (size_t j = 0; j < out->cols; j++)
                row_of(out, i)[j] = dot(row_of(a, i), row_of(b, j), a->cols);
    finish(call, out->data, rows, (Range){0, out->cols});
}

/* Fetches the strip of a matrix that starts at row `first`, over `turns` turns. */
static Stream strip_stream(const Matrix *matrix, size_t first, size_t turns, const float *idle)
{
    if (!matrix->data || first >= matrix->rows || matrix->stride > BLOCK_COLS)
        return (Stream){(uintptr_t)idle, 0};
    return (Stream){(uintptr_t)row_of(matrix, first),
                    TILE_ROWS * matrix->stride * sizeof(float) / turns};
}

/* One packed block of b: these terms of the sums in these columns. */
typedef struct {
    const Call *call;
    const float *packed;
    Range ks, cols;
} Block;

static Tile start_tile(const Block *block, const float *a)
{
    return (Tile){a, .a_stride = block->call->in[0].stride, .c_stride = block->call->out[0].stride,
                  .depth = block->ks.end - block->ks.begin, .resume = block->ks.begin > 0};
}

/* Moves a tile to row i and column j of the result, and returns its width in vectors. */
static size_t move_tile(Tile *tile, const Block *block, size_t i, size_t j)
{
    tile->b = block->packed + (j - block->cols.begin) * tile->depth;
    tile->c = row_of(&block->call->out[0], i) + j;
    return panel_vectors(block->cols.end - j);
}

static size_t strip_turns(const Block *block, size_t terms)
{
    size_t tiles = divide_up(block->cols.end - block->cols.begin, TILE_COLS);
    return max_size(1, tiles * (terms / TILE_UNROLL));
}

static void finish_rows(const Block *block, Range rows)
{
    if (block->ks.end == product_depth(block->call))
        finish(block->call, block->call->out[0].data, rows, block->cols);
}

static void multiply_strip(const Block *block, Range rows, TileKernel *kernel, Tile *tile)
{
    for (size_t j = block->cols.begin; j < block->cols.end; j += TILE_COLS)
        kernel(move_tile(tile, block, rows.begin, j), rows.end - rows.begin, tile);
}

/* Fetches the strip that starts at row `next` meanwhile. */
static void multiply_plain_strip(const Block *block, Range rows, size_t next)
{
    const Call *call = block->call;
    const Matrix *streamed[TILE_STREAMS] = {&call->in[0], &call->out[0],
                                            call->in[IN_SAVED].data ? &call->in[IN_SAVED]
                                                                    : &call->out[OUT_DERIVATIVE]};
    uint32_t terms[BLOCK_DEPTH];
    Tile tile = start_tile(block, row_of(&call->in[0], rows.begin) + block->ks.begin);
    bool listed = rows.end - rows.begin == TILE_ROWS && list_terms(&tile, terms);
    size_t turns = strip_turns(block, listed ? tile.term_count : tile.depth);
    for (size_t s = 0; s < TILE_STREAMS; s++)
        tile.streams[s] = strip_stream(streamed[s], next, turns, block->packed);
    multiply_strip(block, rows, listed ? multiply_listed : multiply_rows, &tile);
}

/* A few points at a time, with a strip for each part of their jet. */
static void multiply_plain(const Block *block, Range points)
{
    const Matrix *out = &block->call->out[0];
    size_t gap = points_of(block->call, out);
    for (size_t i = points.begin, height; i < points.end; i += height) {
        height = tile_rows(points.end - i);
        for (size_t row = i; row < out->rows; row += gap)
            multiply_plain_strip(block, (Range){row, row + height},
                                 row + gap < out->rows ? row + gap : i + height);
        finish_rows(block, (Range){i, i + height});
    }
}

static void multiply_transposed_dense(const Block *block, Range rows)
{
    _Alignas(64) float strip[BATCH_DEPTH * STRIP_STRIDE];
    Tile tile = start_tile(block, strip);
    size_t turns = strip_turns(block, tile.depth);
    tile.streams[1] = tile.streams[2] = (Stream){(uintptr_t)strip, 0};
    for (size_t i = rows.begin, height; i < rows.end; i += height) {
        height = tile_rows(rows.end - i);
        pack_strip(&block->call->in[0], block->ks, i, strip);
        tile.streams[0] = strip_stream(&block->call->out[0], i + height, turns, strip);
        multiply_strip(block, (Range){i, i + height}, multiply_packed, &tile);
        finish_rows(block, (Range){i, i + height});
    }
}

/* Takes at most MASK_BITS rows of the result. Does nothing, and says so, if a has few zeros. */
static bool multiply_transposed_sparse(const Block *block, Range rows)
{
    const Matrix *a = &block->call->in[0];
    Tile tile = start_tile(block, row_of(a, block->ks.begin) + rows.begin);
    Mask masks[BATCH_DEPTH / TILE_ROWS + 1];
    size_t groups = 0, nonzero = 0, height = rows.end - rows.begin;
    for (size_t k = 0; k < tile.depth; k += TILE_ROWS) {
        masks[groups] = nonzero_columns(tile.a + k * a->stride, a->stride, tile.depth - k, height);
        nonzero += (size_t)__builtin_popcountll(masks[groups++]);
    }
    if (!worth_skipping(nonzero, groups * height))
        return false;
    for (size_t j = block->cols.begin; j < block->cols.end; j += TILE_COLS) {
        size_t vectors = move_tile(&tile, block, rows.begin, j);
        for (size_t i = 0; i < height && !tile.resume; i++)
            for (size_t v = 0; v < vectors; v++)
                vec_store(tile.c + i * tile.c_stride + v * LANES, vec_zero());
        scatter_panel(vectors, masks, &tile);
    }
    finish_rows(block, rows);
    return true;
}

static void multiply_transposed(const Block *block, Range rows)
{
    for (size_t i = rows.begin; i < rows.end; i += SCATTER_ROWS) {
        Range part = {i, min_size(i + SCATTER_ROWS, rows.end)};
        if (!multiply_transposed_sparse(block, part))
            multiply_transposed_dense(block, part);
    }
}

static void product(const Call *call, const Worker *worker)
{
    const Matrix *out = &call->out[0];
    if (call->op->transpose_b && out->cols <= NARROW) {
        narrow_product(call, worker);
        return;
    }
    Range rows = {0, points_of(call, out)}, cols = {0, out->cols};
    if (out->rows / TILE_ROWS >= out->cols / TILE_COLS)
        rows = share(worker, rows.end, 2);
    else
        cols = share(worker, out->cols, TILE_COLS);
    if (rows.begin == rows.end)
        return;

    size_t depth = product_depth(call);
    size_t block_depth = even_blocks(depth, call->op->transpose_a ? BATCH_DEPTH : BLOCK_DEPTH);
    for (size_t j = cols.begin; j < cols.end; j += BLOCK_COLS)
        for (size_t k = 0; k < depth; k += block_depth) {
            Block block = {call, worker->packed, .ks = {k, min_size(k + block_depth, depth)},
                           .cols = {j, min_size(j + BLOCK_COLS, cols.end)}};
            if (call->op->transpose_b)
                pack_transposed(&call->in[1], block.ks, block.cols, worker->packed);
            else
                pack_plain(&call->in[1], block.ks, block.cols, worker->packed);
            if (call->op->transpose_a)
                multiply_transposed(&block, rows);
            else
                multiply_plain(&block, rows);
        }
}
