#include "cpu/vector/avx2.h"

#include "cpu/vector/set.h"

const KernelSet AVX2_KERNELS = {"avx2", VECTOR_KERNELS, STRIP_KERNELS, multiply_unpadded,
                                &BASIS_KERNELS};
