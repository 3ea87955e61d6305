/* Vectors of 8 floats in AVX2 with FMA. The functions are described in maths.h. */
#pragma once

#include <immintrin.h>
#include <stddef.h>

typedef __m256 Vec;

/* A tile takes 12 of the 16 registers. */
enum { LANES = 8, TILE_ROWS = 6, TILE_VECTORS = 2 };

#define INLINE static inline __attribute__((always_inline))

INLINE Vec vec_zero(void)
{
    return _mm256_setzero_ps();
}

INLINE Vec vec_set(float value)
{
    return _mm256_set1_ps(value);
}

INLINE Vec vec_load(const float *from)
{
    return _mm256_loadu_ps(from);
}

INLINE Vec vec_add(Vec a, Vec b)
{
    return _mm256_add_ps(a, b);
}

INLINE Vec vec_sub(Vec a, Vec b)
{
    return _mm256_sub_ps(a, b);
}

INLINE Vec vec_mul(Vec a, Vec b)
{
    return _mm256_mul_ps(a, b);
}

INLINE Vec vec_div(Vec a, Vec b)
{
    return _mm256_div_ps(a, b);
}

INLINE Vec vec_sqrt(Vec a)
{
    return _mm256_sqrt_ps(a);
}

INLINE Vec vec_min(Vec a, Vec b)
{
    return _mm256_min_ps(a, b);
}

INLINE Vec vec_max(Vec a, Vec b)
{
    return _mm256_max_ps(a, b);
}

INLINE Vec vec_and(Vec a, Vec b)
{
    return _mm256_and_ps(a, b);
}

INLINE Vec vec_or(Vec a, Vec b)
{
    return _mm256_or_ps(a, b);
}

INLINE Vec vec_xor(Vec a, Vec b)
{
    return _mm256_xor_ps(a, b);
}

INLINE Vec vec_fma(Vec a, Vec b, Vec c)
{
    return _mm256_fmadd_ps(a, b, c);
}

INLINE Vec vec_fms(Vec a, Vec b, Vec c)
{
    return _mm256_fmsub_ps(a, b, c);
}

INLINE Vec vec_fnma(Vec a, Vec b, Vec c)
{
    return _mm256_fnmadd_ps(a, b, c);
}

INLINE Vec vec_shift_left(Vec a, int bits)
{
    return _mm256_castsi256_ps(_mm256_slli_epi32(_mm256_castps_si256(a), bits));
}

INLINE void vec_store(float *to, Vec value)
{
    _mm256_storeu_ps(to, value);
}

INLINE void vec_store_first(float *to, Vec value, size_t count)
{
    __m256i lane = _mm256_setr_epi32(0, 1, 2, 3, 4, 5, 6, 7);
    _mm256_maskstore_ps(to, _mm256_cmpgt_epi32(_mm256_set1_epi32((int)count), lane), value);
}

INLINE Vec vec_if_less(Vec a, Vec b, Vec then, Vec otherwise)
{
    return _mm256_blendv_ps(otherwise, then, _mm256_cmp_ps(a, b, _CMP_LT_OQ));
}

INLINE unsigned vec_nonzero_lanes(Vec a)
{
    return (unsigned)_mm256_movemask_ps(_mm256_cmp_ps(a, vec_zero(), _CMP_NEQ_UQ));
}

INLINE unsigned vec_lanes_less(Vec a, Vec b)
{
    return (unsigned)_mm256_movemask_ps(_mm256_cmp_ps(a, b, _CMP_LT_OQ));
}

INLINE Vec vec_mask_zero(Vec a)
{
    return _mm256_cmp_ps(a, vec_zero(), _CMP_EQ_OQ);
}

INLINE Vec vec_permute(Vec a, Vec lanes)
{
    return _mm256_permutevar8x32_ps(a, _mm256_castps_si256(lanes));
}

INLINE float vec_total(Vec a)
{
    __m128 four = _mm_add_ps(_mm256_castps256_ps128(a), _mm256_extractf128_ps(a, 1));
    __m128 two = _mm_add_ps(four, _mm_movehl_ps(four, four));
    return _mm_cvtss_f32(_mm_add_ss(two, _mm_movehdup_ps(two)));
}

INLINE void vec_transpose(Vec square[LANES])
{
    Vec quads[LANES];
#pragma GCC unroll 2
    for (size_t r = 0; r < LANES; r += 4) {
        Vec low = _mm256_unpacklo_ps(square[r], square[r + 1]),
            high = _mm256_unpackhi_ps(square[r], square[r + 1]);
        Vec next_low = _mm256_unpacklo_ps(square[r + 2], square[r + 3]);
        Vec next_high = _mm256_unpackhi_ps(square[r + 2], square[r + 3]);
        quads[r] = _mm256_shuffle_ps(low, next_low, _MM_SHUFFLE(1, 0, 1, 0));
        quads[r + 1] = _mm256_shuffle_ps(low, next_low, _MM_SHUFFLE(3, 2, 3, 2));
        quads[r + 2] = _mm256_shuffle_ps(high, next_high, _MM_SHUFFLE(1, 0, 1, 0));
        quads[r + 3] = _mm256_shuffle_ps(high, next_high, _MM_SHUFFLE(3, 2, 3, 2));
    }
#pragma GCC unroll 4
    for (size_t r = 0; r < 4; r++) {
        square[r] = _mm256_permute2f128_ps(quads[r], quads[r + 4], 0x20);
        square[r + 4] = _mm256_permute2f128_ps(quads[r], quads[r + 4], 0x31);
    }
}

INLINE Vec vec_accumulate(Vec sum, Vec a, Vec b)
{
    __asm__ volatile("vfmadd231ps %2, %1, %0" : "+x"(sum) : "x"(a), "x"(b));
    return sum;
}
