/* A symmetric matrix of square blocks, of which only those near the diagonal are not zero. */
#pragma once

#include "fast/dense.h"

/* The lower half, as a panel for each column of blocks: `reach` blocks, from the diagonal down. */
typedef struct {
    size_t blocks, reach, side;
    double *values;
} Band;

Band band_new(size_t blocks, size_t reach, size_t side);
Band band_copy(const Band *band);

/* col <= row < col + reach */
static inline double *band_block(const Band *band, size_t row, size_t col)
{
    return band->values + (col * band->reach + row - col) * band->side * band->side;
}

/* Replaces it by its Cholesky factor L. False unless it is positive definite. */
bool band_factor(Band *band);

/* With that factor, replace a matrix x of `cols` columns by L^-1 x, by L^-T x, and by L^T x. The
 * last is for blocks of one number. */
void band_forward(const Band *band, double *x, size_t cols);
void band_backward(const Band *band, double *x, size_t cols);
void band_undo_backward(const Band *band, double *x, size_t cols);
