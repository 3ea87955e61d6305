/* Sums along the lanes. They keep a cache line of partial sums, whatever a vector's width. */
#pragma once

#include "cpu/kernels.h"
#include "cpu/vector/maths.h"

enum { CHUNK_VECTORS = ROW_ALIGNMENT / LANES };

INLINE float chunk_total(const Vec sums[CHUNK_VECTORS])
{
    return vec_total(CHUNK_VECTORS == 1 ? sums[0] : vec_add(sums[0], sums[CHUNK_VECTORS - 1]));
}

static float dot(const float *a, const float *b, size_t count)
{
    Vec sums[CHUNK_VECTORS] = {0};
    size_t k = 0;
    for (; k + ROW_ALIGNMENT <= count; k += ROW_ALIGNMENT) {
        UNROLL
        for (size_t v = 0; v < CHUNK_VECTORS; v++)
            sums[v] = vec_fma(vec_load(a + k + v * LANES), vec_load(b + k + v * LANES), sums[v]);
    }
    float rest = 0;
    for (; k < count; k++)
        rest = fmaf(a[k], b[k], rest);
    return chunk_total(sums) + rest;
}
