#include "reference/spectral.h"

void spectral_plan(Spectral *grid, double *values, Complex *spectrum)
{
    /* Measured plans differ from run to run, and so would the last bits. */
    int rank = (int)grid->dimensions, sides[] = {(int)grid->side, (int)grid->side};
    grid->forward = fftw_plan_dft_r2c(rank, sides, values, spectrum, FFTW_ESTIMATE);
    grid->backward = fftw_plan_dft_c2r(rank, sides, spectrum, values, FFTW_ESTIMATE);
}

void spectral_clear(Spectral *grid)
{
    if (grid->forward)
        fftw_destroy_plan(grid->forward);
    if (grid->backward)
        fftw_destroy_plan(grid->backward);
}

double spectral_coordinate(const Spectral *grid, size_t node, size_t axis)
{
    size_t index = axis + 1 == grid->dimensions ? node % grid->side : node / grid->side;
    double side = (double)grid->side;
    return axis_from_unit(&grid->axes[axis], (2 * (double)index - side) / side);
}

/* Whole waves across the box. The last axis keeps only those that are not negative. */
static double waves(const Spectral *grid, size_t mode, size_t axis)
{
    size_t half = grid->side / 2 + 1;
    size_t index = axis + 1 == grid->dimensions ? mode % half : mode / half;
    return index < half ? (double)index : (double)index - (double)grid->side;
}

Complex spectral_symbol(const Spectral *grid, size_t mode, const unsigned char *order)
{
    Complex symbol = 1;
    for (size_t axis = 0; axis < grid->dimensions; axis++) {
        double count = waves(grid, mode, axis);
        /* The fastest wave is a cosine, whose odd derivatives vanish at every node. */
        if (2 * count == (double)grid->side && order[axis] % 2)
            return 0;
        for (size_t k = 0; k < order[axis]; k++)
            symbol = times(
                symbol, __builtin_complex(0.0, M_PI * count / axis_half_width(&grid->axes[axis])));
    }
    return symbol;
}

double spectral_tail(const Spectral *grid, const Complex *spectrum)
{
    double all = 0, tail = 0;
    for (size_t mode = 0; mode < grid->modes; mode++) {
        double fastest =
            fmax(fabs(waves(grid, mode, 0)), fabs(waves(grid, mode, grid->dimensions - 1)));
        double power = creal(times(spectrum[mode], conj(spectrum[mode])));
        all += power;
        tail += 3 * fastest > (double)grid->side ? power : 0;
    }
    return all > 0 ? sqrt(tail / all) : 0;
}
