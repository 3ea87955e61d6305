#include "cpu/vector/avx512.h"

#include "cpu/vector/set.h"

const KernelSet AVX512_KERNELS = {"avx512", VECTOR_KERNELS, STRIP_KERNELS, multiply_unpadded,
                                  &BASIS_KERNELS};
