/* Dense matrices of doubles, by rows and without padding. blas_load() must have succeeded. */
#pragma once

#include "base/memory.h"

double *doubles(size_t count);
double *doubles_copy(const double *values, size_t count);
double dot(const double *a, const double *b, size_t count);

typedef enum { AS_IS, FIRST_TRANSPOSED, SECOND_TRANSPOSED } Transposed;

/* out = scale a b + keep out, where out is rows x cols, and the sums have `depth` terms. */
void multiply(Transposed which, size_t rows, size_t cols, size_t depth, double scale,
              const double *a, const double *b, double keep, double *out);

/* out = a^T a, where a is depth x cols. */
void gram(size_t cols, size_t depth, const double *a, double *out);

/* A tensor seen along one of its axes. */
typedef struct {
    size_t before, count, after;
} Fibres;

/* For a tensor by field, and then by axes of these lengths. */
Fibres fibres_along(size_t fields, const size_t *counts, size_t axes, size_t axis);

/* The matrix with a row for each place on that axis, and back. Both are new arrays. */
double *unfold(const double *tensor, Fibres fibres);
double *fold(const double *matrix, Fibres fibres);

/* a = left diag(values) right, with `count` values in falling order. */
typedef struct {
    size_t count;
    double *left, *values, *right;
} Svd;

/* Destroys `a`. The count is 0 if there is no result. */
Svd svd_of(double *a, size_t rows, size_t cols);
void svd_clear(Svd *svd);
