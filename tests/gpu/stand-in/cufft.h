/* The part of cuFFT that the back end uses. */
#pragma once

#include "cuda_runtime.h"

enum cufftResult { CUFFT_SUCCESS = 0, CUFFT_ALLOC_FAILED = 2, CUFFT_INTERNAL_ERROR = 5 };
enum cufftType { CUFFT_R2C = 0x2a, CUFFT_C2R = 0x2c };
typedef int cufftHandle;

cufftResult cufftPlanMany(cufftHandle *plan, int rank, int *n, int *inembed, int istride, int idist,
                          int *onembed, int ostride, int odist, cufftType type, int batch);
cufftResult cufftSetStream(cufftHandle plan, cudaStream_t stream);
cufftResult cufftExecR2C(cufftHandle plan, float *in, float2 *out);
cufftResult cufftExecC2R(cufftHandle plan, float2 *in, float *out);
cufftResult cufftDestroy(cufftHandle plan);
