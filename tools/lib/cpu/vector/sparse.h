/* Tiles that skip zeros.
 *
 * A saturated tanh is exactly 1 in float32, so its gradient is exactly zero: in the paper's
 * RepNN, for three neurons in five. ReLU and the B-spline give zeros too. In a sorted batch,
 * neighbouring points share most of their zeros, so whole terms of a tile can be left out.
 * The remaining terms keep their order, so the sums equal the dense tile's. */
#pragma once

#include "cpu/vector/tile.h"

enum { MASK_BITS = 64 };
typedef uint64_t Mask;

/* Which of `count` <= MASK_BITS columns are not zero in all of `rows` rows. */
INLINE Mask nonzero_columns(const float *a, size_t stride, size_t rows, size_t count)
{
    Mask mask = 0;
    for (size_t j = 0; j < count; j += LANES) {
        Vec any = vec_load(a + j);
        UNROLL
        for (size_t i = 1; i < TILE_ROWS; i++)
            if (i < rows)
                any = vec_or(any, vec_load(a + i * stride + j));
        mask |= (Mask)vec_nonzero_lanes(any) << j;
    }
    return count < MASK_BITS ? mask & (((Mask)1 << count) - 1) : mask;
}

/* Skipping has its price, so it pays only below this share of terms. */
INLINE bool worth_skipping(size_t nonzero, size_t all)
{
    return 10 * nonzero < 7 * all;
}

/* Lists the values of k at which a strip of TILE_ROWS rows of a is not zero, if few enough. */
static bool list_terms(Tile *tile, uint32_t *terms)
{
    Mask masks[BLOCK_DEPTH / MASK_BITS];
    size_t words = divide_up(tile->depth, MASK_BITS), count = 0;
    for (size_t w = 0; w < words; w++) {
        masks[w] = nonzero_columns(tile->a + w * MASK_BITS, tile->a_stride, TILE_ROWS,
                                   min_size(MASK_BITS, tile->depth - w * MASK_BITS));
        count += (size_t)__builtin_popcountll(masks[w]);
    }
    if (!worth_skipping(count, tile->depth))
        return false;
    tile->terms = terms;
    tile->term_count = count;
    for (size_t w = 0; w < words; w++)
        for (Mask mask = masks[w]; mask; mask &= mask - 1)
            *terms++ = (uint32_t)(w * MASK_BITS) + (uint32_t)__builtin_ctzll(mask);
    return true;
}

/* In a^T b, neighbouring points are neighbouring terms, and what they share is which rows of the
 * result they leave alone. So here a few rows of b stay in registers, and are added to each row
 * of c that `mask` lists. The first two arguments are constants. */
INLINE void scatter_as(size_t terms, size_t vectors, const float *a, const float *b, Mask mask,
                       const Tile *tile)
{
    const size_t a_stride = tile->a_stride, c_stride = tile->c_stride;
    float *const c = tile->c;
    Sums held;
    const float *a_rows[TILE_ROWS];
    UNROLL
    for (size_t k = 0; k < terms; k++) {
        a_rows[k] = a + k * a_stride;
        OPAQUE(a_rows[k]);
        UNROLL
        for (size_t j = 0; j < vectors; j++)
            held[k][j] = vec_load(b + (k * vectors + j) * LANES);
    }
    for (; mask; mask &= mask - 1) {
        size_t i = (unsigned)__builtin_ctzll(mask);
        float *row = c + i * c_stride;
        Vec sums[TILE_VECTORS];
        UNROLL
        for (size_t j = 0; j < vectors; j++)
            sums[j] = vec_load(row + j * LANES);
        UNROLL
        for (size_t k = 0; k < terms; k++) {
            Vec factor = vec_set(a_rows[k][i]);
            UNROLL
            for (size_t j = 0; j < vectors; j++)
                sums[j] = vec_accumulate(sums[j], factor, held[k][j]);
        }
        UNROLL
        for (size_t j = 0; j < vectors; j++)
            vec_store(row + j * LANES, sums[j]);
    }
}

INLINE void scatter_panel_as(size_t vectors, const Mask *masks, const Tile *tile)
{
    size_t k = 0;
    for (; k + TILE_ROWS <= tile->depth; k += TILE_ROWS)
        scatter_as(TILE_ROWS, vectors, tile->a + k * tile->a_stride, tile->b + k * vectors * LANES,
                   *masks++, tile);
    for (; k < tile->depth; k++)
        scatter_as(1, vectors, tile->a + k * tile->a_stride, tile->b + k * vectors * LANES, *masks,
                   tile);
}

/* Adds a^T b to up to MASK_BITS rows of one panel of c, which stay in L1. There is a mask for
 * every TILE_ROWS rows of a. */
static __attribute__((noinline)) void scatter_panel(size_t vectors, const Mask *masks,
                                                    const Tile *tile)
{
    WITH_VECTORS(vectors, scatter_panel_as, masks, tile)
}
