/* The micro-kernel: one tile of a product, summed in registers.
 *
 * Each element is one chain of fused multiply-adds in the order of k, continued from memory
 * where a sum is taken in blocks. So no choice of tile, block or thread changes a bit. */
#pragma once

#include "cpu/kernels.h"
#include "cpu/vector/maths.h"

enum {
    TILE_COLS = TILE_VECTORS * LANES,
    TILE_UNROLL = 8, /* values of k in a turn of the loop */
    TILE_STREAMS = 3,
    STRIP_STRIDE = 8, /* floats for each k, in a packed strip of a^T */
};

/* Memory that the next strip needs, fetched into L2 a line a turn while this one computes. */
typedef struct {
    uintptr_t next;
    size_t step;
} Stream;

typedef struct {
    const float *a; /* rows of a, or a packed strip of a^T */
    const float *b; /* a packed panel */
    float *c;
    size_t a_stride, c_stride, depth;
    bool resume;           /* c holds the sums over earlier values of k */
    const uint32_t *terms; /* for TERMS_LISTED: the values of k to take */
    size_t term_count;
    Stream streams[TILE_STREAMS];
} Tile;

typedef enum { TERMS_IN_ROWS, TERMS_IN_STRIP, TERMS_LISTED } Terms;

typedef Vec Sums[TILE_ROWS][TILE_VECTORS];

/* Calls function(vectors, ...) with a constant width, so that its sums stay in registers. */
#define WITH_VECTORS(vectors, function, ...) \
    if ((vectors) == TILE_VECTORS) \
        function(TILE_VECTORS, __VA_ARGS__); \
    else if (TILE_VECTORS > 3 && (vectors) == 3) \
        function(3, __VA_ARGS__); \
    else if (TILE_VECTORS > 2 && (vectors) == 2) \
        function(2, __VA_ARGS__); \
    else \
        function(1, __VA_ARGS__);

/* `next` is the streams' positions, which a tile holds in registers. */
INLINE void advance_streams(uintptr_t *next, const Tile *tile)
{
    UNROLL
    for (size_t s = 0; s < TILE_STREAMS; s++) {
        /* NOLINTNEXTLINE(performance-no-int-to-ptr): it may point past its matrix */
        __builtin_prefetch((const void *)next[s], 0, 2);
        next[s] += tile->streams[s].step;
    }
}

/* Hides a value's origin. Otherwise the compiler derives a pointer or an offset for every load
 * of an unrolled loop, and spills them. */
#define OPAQUE(value) __asm__("" : "+r"(value))

/* sums += (column k of a) row */
INLINE void add_row_multiples(Sums sums, size_t rows, size_t vectors, const float *const *a,
                              size_t k, const Vec *row)
{
    UNROLL
    for (size_t i = 0; i < rows; i++) {
        Vec factor = vec_set(a[i][k]);
        UNROLL
        for (size_t j = 0; j < vectors; j++)
            sums[i][j] = vec_accumulate(sums[i][j], factor, row[j]);
    }
}

/* sums += (column k + u of a) (a row of b) */
INLINE void add_outer_product(Sums sums, size_t rows, size_t vectors, const float *const *a,
                              size_t k, size_t u, const float *b)
{
    Vec row[TILE_VECTORS];
    const float *from[TILE_ROWS];
    UNROLL
    for (size_t j = 0; j < vectors; j++)
        row[j] = vec_load(b + j * LANES);
    UNROLL
    for (size_t i = 0; i < rows; i++)
        from[i] = a[i] + k;
    add_row_multiples(sums, rows, vectors, from, u, row);
}

INLINE void add_all_terms(Sums sums, size_t rows, size_t vectors, const float *const *a, size_t a_k,
                          uintptr_t *next, const Tile *tile)
{
    const size_t b_k = vectors * LANES;
    const float *b = tile->b, *end = b + tile->depth * b_k;
    const float *turns_end = end - tile->depth % TILE_UNROLL * b_k;
    size_t k = 0;
    for (; b < turns_end; k += TILE_UNROLL * a_k, b += TILE_UNROLL * b_k) {
        OPAQUE(k);
        advance_streams(next, tile);
        UNROLL
        for (size_t u = 0; u < TILE_UNROLL; u++)
            add_outer_product(sums, rows, vectors, a, k, u * a_k, b + u * b_k);
    }
    for (; b < end; k += a_k, b += b_k)
        add_outer_product(sums, rows, vectors, a, k, 0, b);
}

INLINE void add_listed_terms(Sums sums, size_t rows, size_t vectors, const float *const *a,
                             uintptr_t *next, const Tile *tile)
{
    const float *b = tile->b;
    const size_t b_k = vectors * LANES;
    const uint32_t *k = tile->terms, *end = k + tile->term_count;
    for (; end - k >= TILE_UNROLL; k += TILE_UNROLL) {
        advance_streams(next, tile);
        UNROLL
        for (size_t u = 0; u < TILE_UNROLL; u++)
            add_outer_product(sums, rows, vectors, a, k[u], 0, b + k[u] * b_k);
    }
    for (; k < end; k++)
        add_outer_product(sums, rows, vectors, a, *k, 0, b + *k * b_k);
}

/* The first three arguments are constants wherever this is inlined. */
INLINE void multiply_tile_as(size_t vectors, size_t rows, Terms terms, Tile *tile)
{
    Sums sums;
    UNROLL
    for (size_t i = 0; i < rows; i++) {
        UNROLL
        for (size_t j = 0; j < vectors; j++)
            sums[i][j] =
                tile->resume ? vec_load(tile->c + i * tile->c_stride + j * LANES) : vec_zero();
    }
    const float *a[TILE_ROWS];
    UNROLL
    for (size_t i = 0; i < rows; i++) {
        a[i] = tile->a + i * (terms == TERMS_IN_STRIP ? 1 : tile->a_stride);
        if (terms != TERMS_IN_STRIP)
            OPAQUE(a[i]);
    }
    uintptr_t next[TILE_STREAMS];
    UNROLL
    for (size_t s = 0; s < TILE_STREAMS; s++)
        next[s] = tile->streams[s].next;
    if (terms == TERMS_LISTED)
        add_listed_terms(sums, rows, vectors, a, next, tile);
    else
        add_all_terms(sums, rows, vectors, a, terms == TERMS_IN_STRIP ? STRIP_STRIDE : 1, next,
                      tile);
    UNROLL
    for (size_t s = 0; s < TILE_STREAMS; s++)
        tile->streams[s].next = next[s];
    float *c = tile->c;
    const size_t c_stride = tile->c_stride;
    UNROLL
    for (size_t i = 0; i < rows; i++) {
        UNROLL
        for (size_t j = 0; j < vectors; j++)
            vec_store(c + i * c_stride + j * LANES, sums[i][j]);
    }
}

/* The height of the next tile, with `left` rows to go. */
INLINE size_t tile_rows(size_t left)
{
    return left >= TILE_ROWS ? TILE_ROWS : min_size(left, 2);
}

INLINE void multiply_rows_as(size_t vectors, size_t rows, Terms terms, Tile *tile)
{
    if (rows == TILE_ROWS)
        multiply_tile_as(vectors, TILE_ROWS, terms, tile);
    else if (rows == 2)
        multiply_tile_as(vectors, 2, terms, tile);
    else
        multiply_tile_as(vectors, 1, terms, tile);
}

/* One function for each kind of terms: put together, they make the compiler spill sums. */
typedef void TileKernel(size_t vectors, size_t rows, Tile *tile);

static __attribute__((noinline)) void multiply_rows(size_t vectors, size_t rows, Tile *tile)
{
    WITH_VECTORS(vectors, multiply_rows_as, rows, TERMS_IN_ROWS, tile)
}

static __attribute__((noinline)) void multiply_packed(size_t vectors, size_t rows, Tile *tile)
{
    WITH_VECTORS(vectors, multiply_rows_as, rows, TERMS_IN_STRIP, tile)
}

/* For tiles of full height only. */
static __attribute__((noinline)) void multiply_listed(size_t vectors, size_t rows, Tile *tile)
{
    (void)rows;
    WITH_VECTORS(vectors, multiply_tile_as, TILE_ROWS, TERMS_LISTED, tile)
}
