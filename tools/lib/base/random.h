/* Counter-based random numbers: Philox4x32-10 (Salmon, Moraes, Dror and Shaw, 2011).
 * A number depends on its seed, purpose, step and index alone, so any thread or device can
 * draw it, and there is no state to save. */
#pragma once

#include "base/everywhere.h"

#include <math.h>
#include <stddef.h>
#include <stdint.h>

typedef struct {
    uint32_t word[4];
} RandomBits;

typedef struct {
    uint64_t seed;
    uint32_t purpose;
} RandomStream;

EVERYWHERE RandomBits philox(RandomBits counter, uint64_t key)
{
    uint32_t low = (uint32_t)key, high = (uint32_t)(key >> 32);
    for (int round = 0; round < 10; round++) {
        uint64_t first = (uint64_t)0xD2511F53U * counter.word[0];
        uint64_t second = (uint64_t)0xCD9E8D57U * counter.word[2];
        RandomBits next = {{(uint32_t)(second >> 32) ^ counter.word[1] ^ low, (uint32_t)second,
                            (uint32_t)(first >> 32) ^ counter.word[3] ^ high, (uint32_t)first}};
        counter = next;
        low += 0x9E3779B9U;
        high += 0xBB67AE85U;
    }
    return counter;
}

/* The purpose is any name (hashed by FNV-1a). Streams of different names are independent. */
static inline RandomStream random_stream(uint64_t seed, const char *purpose)
{
    RandomStream stream = {seed, 2166136261U};
    for (; *purpose; purpose++)
        stream.purpose = (stream.purpose ^ (unsigned char)*purpose) * 16777619U;
    return stream;
}

EVERYWHERE RandomBits random_bits(RandomStream stream, uint64_t step, uint64_t index)
{
    RandomBits counter = {
        {(uint32_t)index, (uint32_t)(index >> 32), (uint32_t)step, stream.purpose}};
    return philox(counter, stream.seed);
}

/* The middle of one of 2^52 equal cells of (0, 1). */
EVERYWHERE double random_fraction(uint32_t high, uint32_t low)
{
    return ((double)(((uint64_t)high << 32 | low) >> 12) + 0.5) * 0x1p-52;
}

/* Uniform on (0, 1). */
EVERYWHERE double random_uniform(RandomStream stream, uint64_t step, uint64_t index)
{
    RandomBits bits = random_bits(stream, step, index);
    return random_fraction(bits.word[0], bits.word[1]);
}

/* Standard normal, by Box and Muller's transform. */
EVERYWHERE double random_normal(RandomStream stream, uint64_t step, uint64_t index)
{
    RandomBits bits = random_bits(stream, step, index);
    double radius = sqrt(-2 * log(random_fraction(bits.word[0], bits.word[1])));
    return radius * cos(2 * M_PI * random_fraction(bits.word[2], bits.word[3]));
}
