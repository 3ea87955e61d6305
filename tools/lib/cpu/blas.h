/* OpenBLAS and its LAPACK: for the portable kernels' products, SOAP's bases, and least squares. It
 * is loaded when first needed: linked in, it would slow every start and launch threads of its own
 * before we could ask for none. */
#pragma once

#include "cpu/kernels.h"

#include <cblas.h>

/* LAPACK's matrices are by columns, and a character argument's length comes last. */
typedef struct {
    __typeof__(cblas_sgemm) *sgemm;
    void (*sgeqrf)(const blasint *m, const blasint *n, float *a, const blasint *stride, float *tau,
                   float *work, const blasint *room, blasint *info);
    void (*sorgqr)(const blasint *m, const blasint *n, const blasint *k, float *a,
                   const blasint *stride, const float *tau, float *work, const blasint *room,
                   blasint *info);
    void (*ssyevd)(const char *job, const char *half, const blasint *n, float *a,
                   const blasint *stride, float *values, float *work, const blasint *room,
                   blasint *integers, const blasint *integer_room, blasint *info, size_t, size_t);
    void (*dposv)(const char *half, const blasint *n, const blasint *sides, double *a,
                  const blasint *stride, double *b, const blasint *b_stride, blasint *info, size_t);
    __typeof__(cblas_dgemm) *dgemm;
    void (*dgesdd)(const char *job, const blasint *m, const blasint *n, double *a,
                   const blasint *stride, double *values, double *left, const blasint *left_stride,
                   double *right, const blasint *right_stride, double *work, const blasint *room,
                   blasint *integers, blasint *info, size_t);
    void (*dgesv)(const blasint *n, const blasint *sides, double *a, const blasint *stride,
                  blasint *pivots, double *b, const blasint *b_stride, blasint *info);
    void (*dgeev)(const char *left_job, const char *right_job, const blasint *n, double *a,
                  const blasint *stride, double *real, double *imaginary, double *left,
                  const blasint *left_stride, double *right, const blasint *right_stride,
                  double *work, const blasint *room, blasint *info, size_t, size_t);
    void (*dsyevd)(const char *job, const char *half, const blasint *n, double *a,
                   const blasint *stride, double *values, double *work, const blasint *room,
                   blasint *integers, const blasint *integer_room, blasint *info, size_t, size_t);
    bool one_caller; /* a serial build may have no locks, and then gives wrong results to two */
} Blas;

extern Blas blas;

bool blas_load(Error *error);

/* Writes some rows of a product's result, without its epilogue. */
void blas_product(const Call *call, Range rows);

Multiply blas_multiply;
