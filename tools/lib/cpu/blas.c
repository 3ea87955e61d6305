#include "cpu/blas.h"

#include <dlfcn.h>
#include <stdlib.h>

#ifndef OPENBLAS_LIBRARY
#define OPENBLAS_LIBRARY "libopenblas.so.0"
#endif

Blas blas;

static bool find(void *library, const char *name, void *function)
{
    return (*(void **)function = dlsym(library, name));
}

bool blas_load(Error *error)
{
    if (blas.sgemm)
        return true;
    setenv("OPENBLAS_NUM_THREADS", "1", 1);
    void *library = dlopen(OPENBLAS_LIBRARY, RTLD_NOW | RTLD_LOCAL);
    return (library && find(library, "cblas_ssyrk", &blas.ssyrk) &&
            find(library, "sgeqrf_", &blas.sgeqrf) && find(library, "sorgqr_", &blas.sorgqr) &&
            find(library, "ssyevd_", &blas.ssyevd) && find(library, "dposv_", &blas.dposv) &&
            find(library, "cblas_dgemm", &blas.dgemm) &&
            find(library, "cblas_dgemv", &blas.dgemv) &&
            find(library, "cblas_dsyrk", &blas.dsyrk) &&
            find(library, "cblas_dtrsm", &blas.dtrsm) && find(library, "dpotrf_", &blas.dpotrf) &&
            find(library, "dgesdd_", &blas.dgesdd) && find(library, "cblas_sgemm", &blas.sgemm)) ||
           fail(error, "the portable kernels, SOAP and least squares need OpenBLAS: %s", dlerror());
}

void blas_product(const Call *call, Range rows)
{
    const Op *op = call->op;
    const Matrix *a = &call->in[0], *b = &call->in[1], *out = &call->out[0];
    blas.sgemm(CblasRowMajor, op->transpose_a ? CblasTrans : CblasNoTrans,
               op->transpose_b ? CblasTrans : CblasNoTrans, (blasint)(rows.end - rows.begin),
               (blasint)out->cols, (blasint)product_depth(call), 1,
               op->transpose_a ? a->data + rows.begin : row_of(a, rows.begin), (blasint)a->stride,
               b->data, (blasint)b->stride, 0, row_of(out, rows.begin), (blasint)out->stride);
}
