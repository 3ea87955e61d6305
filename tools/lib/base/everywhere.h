/* For functions that the CPU's kernels and the GPU's both compile. */
#pragma once

#ifdef __CUDACC__
#define EVERYWHERE static inline __host__ __device__
#else
#define EVERYWHERE static inline
#endif

/* Before a loop of at most five turns. nvcc's pass for the host takes neither pragma. */
#if defined(__CUDA_ARCH__)
#define UNROLLED _Pragma("unroll")
#elif defined(__CUDACC__)
#define UNROLLED
#else
#define UNROLLED _Pragma("GCC unroll 5")
#endif
