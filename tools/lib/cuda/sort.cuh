/* A stable sort on the device. */
#pragma once

#include "cuda/encoder.cuh"

struct Ranked {
    float key;
    unsigned index;
};

/* In rising order, and equal keys in their own. The keys lie `gap` floats apart. */
const Ranked *sorted(Encoder &encoder, const float *keys, size_t gap, size_t count);

/* How many sorted keys are below this one, or else not above it. */
inline __device__ size_t count_below(const Ranked *items, size_t count, float key, bool or_equal)
{
    size_t low = 0;
    while (low < count) {
        size_t middle = (low + count) / 2;
        if (or_equal ? items[middle].key <= key : items[middle].key < key)
            low = middle + 1;
        else
            count = middle;
    }
    return low;
}
