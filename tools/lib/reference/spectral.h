/* A periodic grid of one or two axes, and its Fourier transform. */
#pragma once

#include "reference/system.h"

#include <complex.h>
#include <fftw3.h>

typedef double complex Complex;

typedef struct {
    size_t dimensions, side, nodes, modes;
    Axis axes[MAX_SPACE_AXES];
    fftw_plan forward, backward; /* unscaled; the second destroys its input */
} Spectral;

/* The arrays are only samples of those that will be transformed, for their alignment. */
void spectral_plan(Spectral *grid, double *values, Complex *spectrum);
void spectral_clear(Spectral *grid);

double spectral_coordinate(const Spectral *grid, size_t node, size_t axis);

/* What a derivative multiplies a mode by. */
Complex spectral_symbol(const Spectral *grid, size_t mode, const unsigned char *order);

/* The root of the share of the power that is in the top third of the wavenumbers. */
double spectral_tail(const Spectral *grid, const Complex *spectrum);

/* C's own product goes through a slow check for infinities. */
static inline Complex times(Complex a, Complex b)
{
    return __builtin_complex(creal(a) * creal(b) - cimag(a) * cimag(b),
                             creal(a) * cimag(b) + cimag(a) * creal(b));
}
