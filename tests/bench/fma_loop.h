/* The most arithmetic that a core can do: enough chains to fill two FMA units of any latency. */
#pragma once

#include "bench.h"
#include "cpu/kernels.h"
#include "cpu/vector/maths.h"

INLINE double fma_loop(size_t turns)
{
    enum { CHAINS = 12, REPEATS = 8 };
    Vec sums[CHAINS], factor = vec_set(0x1p-20F);
    UNROLL
    for (size_t i = 0; i < CHAINS; i++)
        sums[i] = vec_set((float)i);
    for (size_t turn = 0; turn < turns; turn++) {
        UNROLL
        for (size_t repeat = 0; repeat < REPEATS; repeat++) {
            UNROLL
            for (size_t i = 0; i < CHAINS; i++)
                sums[i] = vec_accumulate(sums[i], factor, factor);
        }
    }
    UNROLL
    for (size_t i = 0; i < CHAINS; i++)
        __asm__ volatile("" : : "v"(sums[i]));
    return 2.0 * LANES * CHAINS * REPEATS * (double)turns;
}
