#include "fast/band.h"

#include "cpu/blas.h"

Band band_new(size_t blocks, size_t reach, size_t side)
{
    reach = min_size(reach, blocks);
    return (Band){blocks, reach, side, doubles(blocks * reach * side * side)};
}

Band band_copy(const Band *band)
{
    Band copy = *band;
    copy.values = doubles_copy(band->values, band->blocks * band->reach * band->side * band->side);
    return copy;
}

static size_t blocks_below(const Band *band, size_t col)
{
    return min_size(band->reach, band->blocks - col) - 1;
}

bool band_factor(Band *band)
{
    size_t side = band->side;
    blasint n = (blasint)side, info;
    for (size_t j = 0; j < band->blocks; j++) {
        double *diagonal = band_block(band, j, j);
        size_t below = blocks_below(band, j);
        blas.dpotrf("U", &n, diagonal, &n, &info, 1);
        if (info != 0 || !isfinite(diagonal[side * side - 1]))
            return false;
        if (below > 0)
            blas.dtrsm(CblasRowMajor, CblasRight, CblasLower, CblasTrans, CblasNonUnit,
                       (blasint)(below * side), n, 1, diagonal, n, band_block(band, j + 1, j), n);
        for (size_t i = j + 1; i <= j + below; i++)
            multiply(SECOND_TRANSPOSED, (j + below + 1 - i) * side, side, side, -1,
                     band_block(band, i, j), band_block(band, i, j), 1, band_block(band, i, i));
    }
    return true;
}

static void divide(const Band *band, size_t j, enum CBLAS_TRANSPOSE way, double *x, size_t cols)
{
    blasint n = (blasint)band->side;
    blas.dtrsm(CblasRowMajor, CblasLeft, CblasLower, way, CblasNonUnit, n, (blasint)cols, 1,
               band_block(band, j, j), n, x, (blasint)cols);
}

void band_forward(const Band *band, double *x, size_t cols)
{
    size_t side = band->side;
    for (size_t j = 0; j < band->blocks; j++, x += side * cols) {
        divide(band, j, CblasNoTrans, x, cols);
        multiply(AS_IS, blocks_below(band, j) * side, cols, side, -1, band_block(band, j + 1, j), x,
                 1, x + side * cols);
    }
}

void band_backward(const Band *band, double *x, size_t cols)
{
    size_t side = band->side;
    for (size_t j = band->blocks; j-- > 0;) {
        double *own = x + j * side * cols;
        if (blocks_below(band, j) > 0)
            multiply(FIRST_TRANSPOSED, side, cols, blocks_below(band, j) * side, -1,
                     band_block(band, j + 1, j), own + side * cols, 1, own);
        divide(band, j, CblasTrans, own, cols);
    }
}

void band_undo_backward(const Band *band, double *x, size_t cols)
{
    for (size_t j = 0; j < band->blocks; j++, x += cols) {
        const double *column = band_block(band, j, j);
        for (size_t k = 0; k < cols; k++)
            x[k] *= *column;
        if (blocks_below(band, j) > 0)
            multiply(AS_IS, 1, cols, blocks_below(band, j), 1, column + 1, x + cols, 1, x);
    }
}
