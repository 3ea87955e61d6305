#include "cpu/vector/avx512.h"

#include "fma_loop.h"

double fma_loop_avx512(size_t turns)
{
    return fma_loop(turns);
}
