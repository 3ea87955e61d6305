/* Vectors of 16 floats in AVX-512 (F and DQ). The functions are described in maths.h. */
#pragma once

#include <immintrin.h>
#include <stddef.h>

typedef __m512 Vec;

/* A tile takes 24 of the 32 registers; 300 columns are four such tiles and one of 3 vectors. */
enum { LANES = 16, TILE_ROWS = 6, TILE_VECTORS = 4 };

#define INLINE static inline __attribute__((always_inline))

INLINE Vec vec_zero(void)
{
    return _mm512_setzero_ps();
}

INLINE Vec vec_set(float value)
{
    return _mm512_set1_ps(value);
}

INLINE Vec vec_load(const float *from)
{
    return _mm512_loadu_ps(from);
}

INLINE Vec vec_add(Vec a, Vec b)
{
    return _mm512_add_ps(a, b);
}

INLINE Vec vec_sub(Vec a, Vec b)
{
    return _mm512_sub_ps(a, b);
}

INLINE Vec vec_mul(Vec a, Vec b)
{
    return _mm512_mul_ps(a, b);
}

INLINE Vec vec_div(Vec a, Vec b)
{
    return _mm512_div_ps(a, b);
}

INLINE Vec vec_sqrt(Vec a)
{
    return _mm512_sqrt_ps(a);
}

INLINE Vec vec_min(Vec a, Vec b)
{
    return _mm512_min_ps(a, b);
}

INLINE Vec vec_max(Vec a, Vec b)
{
    return _mm512_max_ps(a, b);
}

INLINE Vec vec_and(Vec a, Vec b)
{
    return _mm512_and_ps(a, b);
}

INLINE Vec vec_or(Vec a, Vec b)
{
    return _mm512_or_ps(a, b);
}

INLINE Vec vec_xor(Vec a, Vec b)
{
    return _mm512_xor_ps(a, b);
}

INLINE Vec vec_fma(Vec a, Vec b, Vec c)
{
    return _mm512_fmadd_ps(a, b, c);
}

INLINE Vec vec_fms(Vec a, Vec b, Vec c)
{
    return _mm512_fmsub_ps(a, b, c);
}

INLINE Vec vec_fnma(Vec a, Vec b, Vec c)
{
    return _mm512_fnmadd_ps(a, b, c);
}

INLINE Vec vec_shift_left(Vec a, int bits)
{
    return _mm512_castsi512_ps(_mm512_slli_epi32(_mm512_castps_si512(a), (unsigned)bits));
}

INLINE void vec_store(float *to, Vec value)
{
    _mm512_storeu_ps(to, value);
}

INLINE void vec_store_first(float *to, Vec value, size_t count)
{
    _mm512_mask_storeu_ps(to, (__mmask16)((1U << count) - 1), value);
}

INLINE Vec vec_if_less(Vec a, Vec b, Vec then, Vec otherwise)
{
    return _mm512_mask_blend_ps(_mm512_cmp_ps_mask(a, b, _CMP_LT_OQ), otherwise, then);
}

INLINE unsigned vec_nonzero_lanes(Vec a)
{
    return _mm512_cmp_ps_mask(a, vec_zero(), _CMP_NEQ_UQ);
}

INLINE unsigned vec_lanes_less(Vec a, Vec b)
{
    return _mm512_cmp_ps_mask(a, b, _CMP_LT_OQ);
}

INLINE Vec vec_mask_zero(Vec a)
{
    return _mm512_castsi512_ps(_mm512_movm_epi32(_mm512_cmp_ps_mask(a, vec_zero(), _CMP_EQ_OQ)));
}

INLINE Vec vec_permute(Vec a, Vec lanes)
{
    return _mm512_permutexvar_ps(_mm512_castps_si512(lanes), a);
}

INLINE float vec_total(Vec a)
{
    __m256 eight = _mm256_add_ps(_mm512_castps512_ps256(a), _mm512_extractf32x8_ps(a, 1));
    __m128 four = _mm_add_ps(_mm256_castps256_ps128(eight), _mm256_extractf128_ps(eight, 1));
    __m128 two = _mm_add_ps(four, _mm_movehl_ps(four, four));
    return _mm_cvtss_f32(_mm_add_ss(two, _mm_movehdup_ps(two)));
}

/* Each round puts the even lanes of all rows before the odd ones. */
INLINE void vec_transpose(Vec square[LANES])
{
    __m512i even = _mm512_setr_epi32(0, 2, 4, 6, 8, 10, 12, 14, 16, 18, 20, 22, 24, 26, 28, 30);
    __m512i odd = _mm512_add_epi32(even, _mm512_set1_epi32(1));
#pragma GCC unroll 4
    for (size_t width = 1; width < LANES; width *= 2) {
        Vec next[LANES];
#pragma GCC unroll 8
        for (size_t r = 0; r < LANES / 2; r++) {
            next[r] = _mm512_permutex2var_ps(square[2 * r], even, square[2 * r + 1]);
            next[LANES / 2 + r] = _mm512_permutex2var_ps(square[2 * r], odd, square[2 * r + 1]);
        }
#pragma GCC unroll 16
        for (size_t r = 0; r < LANES; r++)
            square[r] = next[r];
    }
}

INLINE Vec vec_accumulate(Vec sum, Vec a, Vec b)
{
    __asm__ volatile("vfmadd231ps %2, %1, %0" : "+v"(sum) : "v"(a), "v"(b));
    return sum;
}
