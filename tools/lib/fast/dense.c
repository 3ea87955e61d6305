#include "fast/dense.h"

#include "cpu/blas.h"

#include <stdlib.h>
#include <string.h>

double *doubles(size_t count)
{
    return allocate(count, sizeof(double));
}

double *doubles_copy(const double *values, size_t count)
{
    return memcpy(doubles(count), values, count * sizeof *values);
}

double dot(const double *a, const double *b, size_t count)
{
    double sum = 0;
    for (size_t i = 0; i < count; i++)
        sum += a[i] * b[i];
    return sum;
}

void multiply(Transposed which, size_t rows, size_t cols, size_t depth, double scale,
              const double *a, const double *b, double keep, double *out)
{
    blasint m = (blasint)rows, n = (blasint)cols, k = (blasint)depth;
    bool first = which == FIRST_TRANSPOSED, second = which == SECOND_TRANSPOSED;
    if (m == 0 || n == 0)
        return;
    if (n == 1 && keep != 0) /* a product would copy `a` first */
        blas.dgemv(CblasRowMajor, first ? CblasTrans : CblasNoTrans, first ? k : m, first ? m : k,
                   scale, a, first ? m : k, b, 1, keep, out, 1);
    else if (n == 1)
        multiply(which, rows, 1, depth, scale, a, b, 1, memset(out, 0, rows * sizeof *out));
    else
        blas.dgemm(CblasRowMajor, first ? CblasTrans : CblasNoTrans,
                   second ? CblasTrans : CblasNoTrans, m, n, k, scale, a, first ? m : k, b,
                   second ? k : n, keep, out, n);
}

void gram(size_t cols, size_t depth, const double *a, double *out)
{
    blasint n = (blasint)cols;
    blas.dsyrk(CblasRowMajor, CblasLower, CblasTrans, n, (blasint)depth, 1, a, n, 0, out, n);
    for (size_t i = 0; i < cols; i++)
        for (size_t j = 0; j < i; j++)
            out[j * cols + i] = out[i * cols + j];
}

Fibres fibres_along(size_t fields, const size_t *counts, size_t axes, size_t axis)
{
    Fibres fibres = {fields, counts[axis], 1};
    for (size_t a = 0; a < axes; a++)
        if (a != axis)
            *(a < axis ? &fibres.before : &fibres.after) *= counts[a];
    return fibres;
}

/* Swaps the first two of three axes. */
static double *swap_axes(const double *from, size_t first, size_t second, size_t last)
{
    double *to = doubles(first * second * last);
    for (size_t i = 0; i < first; i++)
        for (size_t j = 0; j < second; j++)
            for (size_t k = 0; k < last; k++)
                to[(j * first + i) * last + k] = *from++;
    return to;
}

double *unfold(const double *tensor, Fibres fibres)
{
    return swap_axes(tensor, fibres.before, fibres.count, fibres.after);
}

double *fold(const double *matrix, Fibres fibres)
{
    return swap_axes(matrix, fibres.count, fibres.before, fibres.after);
}

/* LAPACK sees the transpose, so its left vectors are our right ones. */
Svd svd_of(double *a, size_t rows, size_t cols)
{
    size_t count = min_size(rows, cols);
    Svd svd = {count, doubles(rows * count), doubles(count), doubles(count * cols)};
    blasint m = (blasint)cols, n = (blasint)rows, k = (blasint)count, room = -1, info = 0;
    blasint *integers = allocate(8 * count, sizeof *integers);
    double wanted = 0;
    blas.dgesdd("S", &m, &n, a, &m, svd.values, svd.right, &m, svd.left, &k, &wanted, &room,
                integers, &info, 1);
    room = (blasint)wanted;
    double *work = doubles((size_t)room);
    if (isfinite(dot(a, a, rows * cols)))
        blas.dgesdd("S", &m, &n, a, &m, svd.values, svd.right, &m, svd.left, &k, work, &room,
                    integers, &info, 1);
    else
        info = 1;
    svd.count = info == 0 ? count : 0;
    free(work);
    free(integers);
    return svd;
}

void svd_clear(Svd *svd)
{
    free(svd->left);
    free(svd->values);
    free(svd->right);
}
