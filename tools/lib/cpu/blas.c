#include "cpu/blas.h"

#include "base/text.h"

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

/* Its threads would split sums. The OpenMP build heeds only OMP_NUM_THREADS, which the runtime
 * reads as it is loaded. So the programs must not link that runtime themselves. */
static void *open_without_threads(void)
{
    const char *name = "OMP_NUM_THREADS", *value = getenv(name);
    char *ours = value ? text_format("%s", value) : NULL;
    setenv("OPENBLAS_NUM_THREADS", "1", 1);
    setenv(name, "1", 1);
    void *library = dlopen(OPENBLAS_LIBRARY, RTLD_NOW | RTLD_LOCAL);
    if (ours)
        setenv(name, ours, 1);
    else
        unsetenv(name);
    free(ours);
    return library;
}

bool blas_load(Error *error)
{
    if (blas.sgemm)
        return true;
    void *library = open_without_threads();
    int (*threading)(void);
    blas.one_caller = !library || !find(library, "openblas_get_parallel", &threading) ||
                      threading() == OPENBLAS_SEQUENTIAL;
    return (library && find(library, "sgeqrf_", &blas.sgeqrf) &&
            find(library, "sorgqr_", &blas.sorgqr) && find(library, "ssyevd_", &blas.ssyevd) &&
            find(library, "dposv_", &blas.dposv) && find(library, "cblas_dgemm", &blas.dgemm) &&
            find(library, "dgesv_", &blas.dgesv) && find(library, "dgeev_", &blas.dgeev) &&
            find(library, "dgesdd_", &blas.dgesdd) && find(library, "dsyevd_", &blas.dsyevd) &&
            find(library, "cblas_sgemm", &blas.sgemm)) ||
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

/* NOLINTNEXTLINE(readability-non-const-parameter): the other sets write there */
void blas_multiply(const Product *p, float *packed)
{
    (void)packed;
    blas.sgemm(CblasRowMajor, p->transpose_a ? CblasTrans : CblasNoTrans,
               p->transpose_b ? CblasTrans : CblasNoTrans, (blasint)p->c.rows, (blasint)p->c.cols,
               (blasint)(p->transpose_a ? p->a.rows : p->a.cols), p->scale, p->a.data,
               (blasint)p->a.stride, p->b.data, (blasint)p->b.stride, p->keep, p->c.data,
               (blasint)p->c.stride);
}
