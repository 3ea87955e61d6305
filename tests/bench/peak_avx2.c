#include "cpu/vector/avx2.h"

#include "fma_loop.h"

double fma_loop_avx2(size_t turns)
{
    return fma_loop(turns);
}
