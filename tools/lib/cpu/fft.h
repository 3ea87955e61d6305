/* OP_FFT and OP_INVERSE_FFT, on FFTW. They serve every kernel set. */
#pragma once

#include "cpu/kernels.h"

/* For any other operation, 0 and NULL. `scratch` is any one thread's. */
size_t fft_scratch_floats(const Op *op);
void *fft_plan(const Op *op, float *scratch);
void fft_release(void *plan);

Kernel fft_kernel, inverse_fft_kernel;
