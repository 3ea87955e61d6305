/* Functions of vectors, built from an instruction set's primitives:
 *   vec_fma, vec_fms, vec_fnma   a b + c, a b - c and c - a b, rounded once
 *   vec_accumulate               sum + a b, in the sum's own register: left to itself, a compiler
 *                                shuffles a full tile of sums between registers
 *   vec_min, vec_max             give their second operand if either is NaN
 *   vec_and, vec_or, vec_xor     work on the bits of each lane, as does vec_shift_left
 *   vec_nonzero_lanes            a bit for each lane; NaN is not zero
 *   vec_store_first              stores the first `count` <= LANES lanes
 *   vec_lanes_less               a bit for each lane in which a < b
 *   vec_mask_zero                all bits of the lanes that are zero
 *   vec_permute                  each lane takes the one whose number its bits in `lanes` are
 *   vec_total                    the sum of the lanes, by adding the upper half to the lower
 *   vec_transpose                a square of LANES vectors, in place */
#pragma once

#include "graph/maths.h"

#ifdef __SANITIZE_ADDRESS__
#define UNROLL /* with a check on every access, the unrolled kernels take minutes to compile */
#else
#define UNROLL _Pragma("GCC unroll 16")
#endif

/* Adding this to a small float rounds it to a whole number, which the lowest bits then hold. */
#define ROUNDER 0x1.8p23F

INLINE Vec vec_sign_bit(Vec a)
{
    return vec_and(a, vec_set(-0.0F));
}

INLINE Vec vec_abs(Vec a)
{
    return vec_xor(a, vec_sign_bit(a));
}

/* The polynomial with these coefficients, highest power first. */
INLINE Vec vec_polynomial(Vec x, const float *coefficients, size_t count)
{
    Vec sum = vec_set(coefficients[0]);
    UNROLL
    for (size_t i = 1; i < count; i++)
        sum = vec_fma(sum, x, vec_set(coefficients[i]));
    return sum;
}

/* Splits exp(x), for |x| <= 87, into *power * (1 + result), with a power of two. The result is
 * Taylor's series on |r| <= ln(2) / 2, whose first missing term is below 6e-9. */
INLINE Vec vec_exp_parts(Vec x, Vec *power)
{
    static const float SERIES[] = {1.0F / 5040, 1.0F / 720, 1.0F / 120,
                                   1.0F / 24,   1.0F / 6,   1.0F / 2};
    const float ln2_high = (float)M_LN2, ln2_low = (float)(M_LN2 - (double)(float)M_LN2);
    Vec rounder = vec_set(ROUNDER + 127); /* 127 is the bias of a float's exponent */
    Vec rounded = vec_fma(x, vec_set((float)M_LOG2E), rounder), n = vec_sub(rounded, rounder);
    Vec r = vec_fnma(n, vec_set(ln2_low), vec_fnma(n, vec_set(ln2_high), x));
    *power = vec_shift_left(rounded, 23);
    return vec_fma(vec_mul(r, r), vec_polynomial(r, SERIES, COUNT_OF(SERIES)), r);
}

/* tanh |z| = e / (e + 2) with e = exp(2 |z|) - 1, which keeps its digits near zero. */
INLINE Vec vec_tanh(Vec z)
{
    Vec size = vec_min(vec_set(10), vec_abs(z)), power;
    Vec rest = vec_exp_parts(vec_add(size, size), &power);
    Vec e = vec_fma(power, rest, vec_sub(power, vec_set(1)));
    return vec_xor(vec_div(e, vec_add(e, vec_set(2))), vec_sign_bit(z));
}

INLINE Vec vec_sigmoid(Vec z)
{
    Vec x = vec_min(vec_set(87), vec_max(vec_set(-87), vec_sub(vec_zero(), z))), power;
    Vec rest = vec_exp_parts(x, &power);
    return vec_div(vec_set(1), vec_add(vec_set(1), vec_fma(power, rest, power)));
}

INLINE Vec vec_bspline(Vec z, Vec *derivative)
{
    Vec edge = vec_min(vec_sub(vec_set(3), z), z);
    Vec outer = vec_max(vec_zero(), edge), inner = vec_max(vec_zero(), vec_sub(edge, vec_set(1)));
    Vec thrice = vec_mul(vec_set(3), inner);
    *derivative =
        vec_mul(vec_if_less(z, vec_set(1.5F), vec_set(2), vec_set(-2)), vec_sub(outer, thrice));
    return vec_fnma(thrice, inner, vec_mul(outer, outer));
}

/* The cosine and sine of n pi + r, by Taylor's series on |r| <= pi / 2. `rounded` is n + ROUNDER.
 */
INLINE void vec_cos_sin_near(Vec rounded, Vec r, Vec *cosine, Vec *sine)
{
    static const float COSINE[] = {
        1.0F / 479001600.0F, -1.0F / 3628800, 1.0F / 40320, -1.0F / 720, 1.0F / 24, -1.0F / 2, 1};
    static const float SINE[] = {1.0F / 6227020800.0F, -1.0F / 39916800.0F, 1.0F / 362880,
                                 -1.0F / 5040,         1.0F / 120,          -1.0F / 6};
    Vec flip = vec_shift_left(rounded, 31), square = vec_mul(r, r);
    *cosine = vec_xor(vec_polynomial(square, COSINE, COUNT_OF(COSINE)), flip);
    Vec rest = vec_polynomial(square, SINE, COUNT_OF(SINE));
    *sine = vec_xor(vec_fma(vec_mul(r, square), rest, r), flip);
}

/* The cosine and sine of 2 pi f x, for |f x| < 2^20. Whole half turns come off the exact
 * product, so a high frequency costs no digits. */
INLINE void vec_cos_sin(Vec frequency, Vec x, Vec *cosine, Vec *sine)
{
    Vec twice = vec_add(frequency, frequency), rounded = vec_fma(twice, x, vec_set(ROUNDER));
    Vec half_turns = vec_sub(rounded, vec_set(ROUNDER));
    Vec r = vec_mul(vec_set((float)M_PI), vec_fms(twice, x, half_turns));
    vec_cos_sin_near(rounded, r, cosine, sine);
}

/* For |z| < 2^20; beyond that, neighbouring floats are too far apart for a sine to mean much. */
INLINE Vec vec_sine(Vec z, Vec *cosine)
{
    const float pi_high = (float)M_PI, pi_low = (float)(M_PI - (double)(float)M_PI);
    Vec rounded = vec_fma(z, vec_set((float)M_1_PI), vec_set(ROUNDER)), sine;
    Vec n = vec_sub(rounded, vec_set(ROUNDER));
    vec_cos_sin_near(rounded, vec_fnma(n, vec_set(pi_low), vec_fnma(n, vec_set(pi_high), z)),
                     cosine, &sine);
    return sine;
}

/* exp(-z^2 / 2), and zero once that no longer counts. */
INLINE Vec vec_bell(Vec z)
{
    Vec exponent = vec_mul(vec_set(-0.5F), vec_mul(z, z)), power;
    Vec rest = vec_exp_parts(vec_max(vec_set(-80), exponent), &power);
    return vec_if_less(exponent, vec_set(-80), vec_zero(), vec_fma(power, rest, power));
}

#define NORMAL_PEAK ((float)(M_2_SQRTPI * M_SQRT1_2 / 2))

/* The normal distribution's tail is Abramowitz and Stegun's 26.2.17, within 7.5e-8. */
INLINE Vec vec_gelu(Vec z, Vec *derivative)
{
    static const float TAIL[] = {1.330274429F,  -1.821255978F, 1.781477937F,
                                 -0.356563782F, 0.319381530F,  0};
    Vec one = vec_set(1), density = vec_mul(vec_set(NORMAL_PEAK), vec_bell(z));
    Vec t = vec_div(one, vec_fma(vec_set(0.2316419F), vec_abs(z), one));
    Vec tail = vec_mul(density, vec_polynomial(t, TAIL, COUNT_OF(TAIL)));
    Vec below = vec_if_less(z, vec_zero(), tail, vec_sub(one, tail));
    *derivative = vec_fma(z, density, below);
    return vec_mul(z, below);
}

INLINE Vec vec_activate(Activation activation, Vec z, Vec *derivative)
{
    switch (activation) {
    case ACTIVATION_TANH: return vec_tanh(z);
    case ACTIVATION_RELU: return vec_max(vec_zero(), z);
    case ACTIVATION_SIGMOID: return vec_sigmoid(z);
    case ACTIVATION_SOFTSIGN: return vec_div(z, vec_add(vec_set(1), vec_abs(z)));
    case ACTIVATION_BSPLINE: return vec_bspline(z, derivative);
    case ACTIVATION_SINE: return vec_sine(z, derivative);
    case ACTIVATION_GELU: return vec_gelu(z, derivative);
    case ACTIVATION_NONE: break;
    }
    return z;
}

INLINE Vec vec_activation_derivative(Activation activation, Vec saved)
{
    Vec one = vec_set(1);
    switch (activation) {
    case ACTIVATION_TANH: return vec_fnma(saved, saved, one);
    case ACTIVATION_RELU: return vec_if_less(vec_zero(), saved, one, vec_zero());
    case ACTIVATION_SIGMOID: return vec_fnma(saved, saved, saved);
    case ACTIVATION_SOFTSIGN:
        return vec_mul(vec_sub(one, vec_abs(saved)), vec_sub(one, vec_abs(saved)));
    case ACTIVATION_BSPLINE:
    case ACTIVATION_GELU:
    case ACTIVATION_SINE: return saved;
    case ACTIVATION_NONE: break;
    }
    return one;
}

INLINE Vec vec_activation_branch(Activation activation, Vec z)
{
    if (activation == ACTIVATION_GELU)
        return vec_mul(vec_fnma(z, z, vec_set(2)), vec_mul(vec_set(NORMAL_PEAK), vec_bell(z)));
    if (activation != ACTIVATION_BSPLINE)
        return vec_if_less(z, vec_zero(), vec_set(-1), vec_set(1));
    Vec edge = vec_min(vec_sub(vec_set(3), z), z);
    return vec_if_less(edge, vec_zero(), vec_zero(),
                       vec_if_less(edge, vec_set(1), vec_set(2), vec_set(-4)));
}
