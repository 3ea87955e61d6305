/* A jet through an activation f, for one neuron at one point. It is written once for floats and
 * for vectors of them: define the type Real, real_load, real_store and INLINE first.
 *
 * Forwards, this is Faa di Bruno's formula. Backwards, if a is the jet of f(z) and b that of
 * f'(z), then da_k / dz_j = (k choose j) b_(k-j). */
#pragma once

#include "graph/op.h"

/* f[k] is the k-th derivative. */
typedef struct {
    Real f[6];
} Slopes;

/* The higher derivatives follow from f, f' and `branch`: the sign of z for softsign, and f'' for
 * the B-spline and GELU. They are filled in to one past activation_max_order. */
INLINE Slopes slopes_from(Activation activation, Real value, Real slope, Real branch)
{
    Slopes s = {{value, slope}};
    if (activation == ACTIVATION_TANH || activation == ACTIVATION_SIGMOID) {
        /* sigmoid(z) = (1 + tanh(z / 2)) / 2 */
        const float rate = activation == ACTIVATION_TANH ? 1 : 0.5F;
        Real t = value;
        if (activation == ACTIVATION_SIGMOID)
            t = 2.0F * value - 1.0F;
        Real square = t * t;
        s.f[2] = (-2 * rate) * t * slope;
        s.f[3] = (rate * rate) * (6.0F * square - 2.0F) * slope;
        s.f[4] = (rate * rate * rate) * (16.0F - 24.0F * square) * t * slope;
        s.f[5] = (rate * rate * rate * rate) * (16.0F + 120.0F * square * (square - 1.0F)) * slope;
    } else if (activation == ACTIVATION_SINE) {
        s = (Slopes){{value, slope, -value, -slope, value, slope}};
    } else if (activation == ACTIVATION_SOFTSIGN) {
        s.f[2] = 2.0F * (value - branch) * slope;
        s.f[3] = 6.0F * slope * slope;
    } else if (activation == ACTIVATION_BSPLINE || activation == ACTIVATION_GELU) {
        s.f[2] = branch;
    }
    return s;
}

/* Derivatives 0 to `order` along one axis of the function whose own derivatives are `f`. Those of
 * its argument start at `z`, `gap` floats apart. */
INLINE void compose(const Real *f, const float *z, size_t gap, size_t order, Real *a)
{
    Real z1 = real_load(z), square = z1 * z1;
    a[0] = f[0];
    a[1] = f[1] * z1;
    if (order < 2)
        return;
    Real z2 = real_load(z + gap);
    a[2] = f[2] * square + f[1] * z2;
    if (order < 3)
        return;
    Real z3 = real_load(z + 2 * gap);
    a[3] = (f[3] * square + 3.0F * f[2] * z2) * z1 + f[1] * z3;
    if (order < 4)
        return;
    a[4] = (f[4] * square + 6.0F * f[3] * z2) * square + f[2] * (3.0F * z2 * z2 + 4.0F * z1 * z3) +
           f[1] * real_load(z + 3 * gap);
}

/* The mixed derivative of such a function, for pair `i` of the jet z. */
INLINE Real compose_pair(const Real *f, const Jet *jet, size_t i, const float *z, size_t gap)
{
    return f[2] * real_load(z + jet->first[jet->pairs[i][0]] * gap) *
               real_load(z + jet->first[jet->pairs[i][1]] * gap) +
           f[1] * real_load(z + (jet->parts - jet->pair_count + i) * gap);
}

/* Parts lie `gap` floats apart. `out` may be `z`. */
INLINE void jet_forward(const Jet *jet, const Slopes *s, const float *z, float *out, size_t gap)
{
    for (size_t i = 0; i < jet->pair_count; i++)
        real_store(out + (jet->parts - jet->pair_count + i) * gap,
                   compose_pair(s->f, jet, i, z, gap));
    for (size_t axis = 0; axis < jet->axes; axis++) {
        size_t order = jet->order[axis], at = jet->first[axis] * gap;
        if (order == 0)
            continue;
        Real a[5] = {0};
        compose(s->f, z + at, gap, order, a);
        UNROLLED
        for (size_t k = 1; k <= 4; k++)
            if (k <= order)
                real_store(out + at + (k - 1) * gap, a[k]);
    }
    real_store(out, s->f[0]);
}

/* From the gradient `da` by the activated jet to that by z. `dz` may be `da`. */
INLINE void jet_backward(const Jet *jet, const Slopes *s, const float *z, const float *da,
                         float *dz, size_t gap)
{
    static const float CHOOSE[5][5] = {{1}, {1, 1}, {1, 2, 1}, {1, 3, 3, 1}, {1, 4, 6, 4, 1}};
    Real by_value = s->f[1] * real_load(da);
    for (size_t axis = 0; axis < jet->axes; axis++) {
        size_t order = jet->order[axis], at = jet->first[axis] * gap;
        if (order == 0)
            continue;
        Real b[5] = {0}, sums[5] = {by_value};
        compose(s->f + 1, z + at, gap, order, b);
        UNROLLED
        for (size_t k = 1; k <= 4; k++)
            if (k <= order) {
                Real gradient = real_load(da + at + (k - 1) * gap);
                UNROLLED
                for (size_t j = 0; j <= k; j++)
                    sums[j] += CHOOSE[k][j] * b[k - j] * gradient;
            }
        by_value = sums[0];
        UNROLLED
        for (size_t j = 1; j <= 4; j++)
            if (j <= order)
                real_store(dz + at + (j - 1) * gap, sums[j]);
    }
    for (size_t i = 0; i < jet->pair_count; i++) {
        size_t at = (jet->parts - jet->pair_count + i) * gap;
        Real gradient = real_load(da + at);
        by_value += gradient * compose_pair(s->f + 1, jet, i, z, gap);
        for (size_t side = 0; side < 2; side++) {
            float *own = dz + jet->first[jet->pairs[i][side]] * gap;
            Real other = real_load(z + jet->first[jet->pairs[i][1 - side]] * gap);
            real_store(own, real_load(own) + gradient * s->f[2] * other);
        }
        real_store(dz + at, gradient * s->f[1]);
    }
    real_store(dz, by_value);
}
