/* The kernels of cpu/bases.h. */
#pragma once

#include "cpu/vector/dot.h"

#include <string.h>

enum { ROWS_AT_ONCE = 8, COMBINED_VECTORS = 4 };

static void analyse_vector(const float *basis, size_t n, const float *vector, float *parts)
{
    for (size_t i = 0; i < n; i++)
        parts[i] = dot(basis + i * n, vector, n);
}

INLINE void store_up_to(float *to, Vec value, size_t room)
{
    if (room >= LANES)
        vec_store(to, value);
    else
        vec_store_first(to, value, room);
}

static void combine_rows(const float *basis, size_t n, const float *parts, float *vector)
{
    for (size_t j = 0; j < n; j += (size_t)COMBINED_VECTORS * LANES) {
        Vec sums[COMBINED_VECTORS] = {0};
        for (size_t i = 0; i < n; i++) {
            UNROLL
            for (size_t v = 0; v < COMBINED_VECTORS; v++)
                sums[v] =
                    vec_fma(vec_set(parts[i]), vec_load(basis + i * n + j + v * LANES), sums[v]);
        }
        for (size_t v = 0; v < COMBINED_VECTORS && j + v * LANES < n; v++)
            store_up_to(vector + j + v * LANES, sums[v], n - j - v * LANES);
    }
}

static void add_square(float *gram, size_t n, const float *vector, float keep, float share)
{
    for (size_t i = 0; i < n; i++) {
        float *row = gram + i * n;
        Vec factor = vec_set(share * vector[i]);
        for (size_t j = i / ROW_ALIGNMENT * ROW_ALIGNMENT; j < n; j += LANES)
            store_up_to(
                row + j,
                vec_fma(vec_set(keep), vec_load(row + j), vec_mul(factor, vec_load(vector + j))),
                n - j);
    }
}

/* row -= (row . mirror) mirror, for a few rows. They and the mirror are padded with zeros. */
INLINE void reflect_rows(float *first, size_t stride, size_t rows, const float *mirror, size_t from)
{
    Vec sums[ROWS_AT_ONCE][CHUNK_VECTORS] = {0}, parts[ROWS_AT_ONCE];
    for (size_t j = from; j < stride; j += ROW_ALIGNMENT) {
        UNROLL
        for (size_t k = 0; k < rows * CHUNK_VECTORS; k++) {
            size_t i = k / CHUNK_VECTORS, v = k % CHUNK_VECTORS, at = j + v * LANES;
            sums[i][v] =
                vec_fma(vec_load(first + i * stride + at), vec_load(mirror + at), sums[i][v]);
        }
    }
    UNROLL
    for (size_t i = 0; i < rows; i++)
        parts[i] = vec_set(chunk_total(sums[i]));
    for (size_t j = from; j < stride; j += LANES) {
        Vec along = vec_load(mirror + j);
        UNROLL
        for (size_t i = 0; i < rows; i++)
            vec_store(first + i * stride + j,
                      vec_fnma(parts[i], along, vec_load(first + i * stride + j)));
    }
}

/* Makes a row the mirror, of length root 2, that takes it onto column k. Earlier columns are left
 * out. Its numbers may be too small to be squared in float32. */
static void make_mirror(float *row, size_t k, size_t n)
{
    double square = 0;
    memset(row, 0, k * sizeof *row);
    for (size_t j = k; j < n; j++)
        square += (double)row[j] * (double)row[j];
    double length = sqrt(square), first = (double)row[k];
    double scale = square > 0 ? 1 / sqrt(square + length * fabs(first)) : 0;
    for (size_t j = k + 1; j < n; j++)
        row[j] = (float)(scale * (double)row[j]);
    row[k] = (float)(scale * (first + copysign(length, first)));
}

/* A few rows at a time meet every mirror, and so stay in the L1 cache. Mirror k is zero before
 * column k. */
static void orthonormalise(float *basis, size_t n, float *scratch)
{
    size_t stride = round_up(n, ROW_ALIGNMENT), rows = round_up(n, ROWS_AT_ONCE);
    float *mirrors = scratch, *group = scratch + rows * stride;
    memset(mirrors, 0, rows * stride * sizeof *mirrors);
    for (size_t i = 0; i < n; i++)
        memcpy(mirrors + i * stride, basis + i * n, n * sizeof *basis);
    for (size_t first = 0; first < n; first += ROWS_AT_ONCE) {
        size_t end = min_size(first + ROWS_AT_ONCE, n);
        for (size_t k = 0; k < first; k++)
            reflect_rows(mirrors + first * stride, stride, ROWS_AT_ONCE, mirrors + k * stride,
                         k / ROW_ALIGNMENT * ROW_ALIGNMENT);
        for (size_t i = first; i < end; i++) {
            for (size_t k = first; k < i; k++)
                reflect_rows(mirrors + i * stride, stride, 1, mirrors + k * stride,
                             k / ROW_ALIGNMENT * ROW_ALIGNMENT);
            make_mirror(mirrors + i * stride, i, n);
        }
        memset(group, 0, ROWS_AT_ONCE * stride * sizeof *group);
        for (size_t i = first; i < end; i++)
            group[(i - first) * stride + i] = 1;
        for (size_t k = end; k-- > 0;)
            reflect_rows(group, stride, ROWS_AT_ONCE, mirrors + k * stride,
                         k / ROW_ALIGNMENT * ROW_ALIGNMENT);
        for (size_t i = first; i < end; i++)
            memcpy(basis + i * n, group + (i - first) * stride, n * sizeof *basis);
    }
}

static const BasisKernels BASIS_KERNELS = {analyse_vector, combine_rows, add_square,
                                           orthonormalise};
