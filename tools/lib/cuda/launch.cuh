/* The two shapes of all our kernels: a thread for each element, and sums down columns.
 *
 * No thread reads what another of its launch writes. So there are no atomics, barriers or shared
 * memory, and neither the GPU nor the order of its threads decides the order of a sum. */
#pragma once

#include "cuda/encoder.cuh"

constexpr unsigned BLOCK_THREADS = 256, WARP_THREADS = 32;

/* Unless it is told that one resident block will do, ptxas may spill registers to fit more. */
template <class Body>
__global__ void __launch_bounds__(BLOCK_THREADS, 1)
    each_kernel(size_t rows, size_t cols, unsigned blocks_across, Body body)
{
    size_t row = size_t{blockIdx.x / blocks_across} * blockDim.y + threadIdx.y;
    size_t col = size_t{blockIdx.x % blocks_across} * blockDim.x + threadIdx.x;
    if (row < rows && col < cols)
        body(row, col);
}

/* A warp runs along a row, unless rows are short. */
inline dim3 block_for(size_t rows, size_t cols)
{
    unsigned across = 1;
    while (across < cols && across < BLOCK_THREADS &&
           (across < WARP_THREADS || across * rows < BLOCK_THREADS))
        across *= 2;
    return dim3(across, BLOCK_THREADS / across);
}

/* Runs body(row, col) on the device. */
template <class Body> void each(Encoder &encoder, size_t rows, size_t cols, Body body)
{
    if (rows == 0 || cols == 0 || encoder.warming || !launching(encoder))
        return;
    cudaLaunchConfig_t launch = {};
    launch.blockDim = block_for(rows, cols);
    size_t across = divide_up(cols, launch.blockDim.x);
    launch.gridDim = dim3(static_cast<unsigned>(across * divide_up(rows, launch.blockDim.y)));
    launch.stream = encoder.stream;
    check(encoder,
          cudaLaunchKernelEx(&launch, each_kernel<Body>, rows, cols, static_cast<unsigned>(across),
                             body),
          "launching a kernel");
}

/* A sum is a tree, in which a thread adds this many terms in order. */
constexpr size_t FAN_IN = 32;

template <class Sum> struct Partials {
    Sum *sums;
    size_t stride;

    __device__ Sum operator()(size_t row, size_t col) const
    {
        return sums[row * stride + col];
    }
    __device__ void operator()(size_t row, size_t col, Sum sum) const
    {
        sums[row * stride + col] = sum;
    }
};

template <class Sum, class Term, class Store> struct AddGroup {
    size_t rows;
    Term term;
    Store store;

    __device__ void operator()(size_t group, size_t col) const
    {
        size_t first = group * FAN_IN, end = first + FAN_IN < rows ? first + FAN_IN : rows;
        Sum sum = {};
        for (size_t row = first; row < end; row++)
            sum += term(row, col);
        store(group, col, sum);
    }
};

/* Runs store(0, col, the sum of term(row, col) over the rows) on the device. */
template <class Sum, class Term, class Store>
void sum_columns(Encoder &encoder, size_t rows, size_t cols, Term term, Store store)
{
    if (rows <= FAN_IN) {
        each(encoder, 1, cols, AddGroup<Sum, Term, Store>{rows, term, store});
        return;
    }
    size_t groups = divide_up(rows, FAN_IN);
    Partials<Sum> partials = {scratch<Sum>(encoder, groups * cols), cols};
    each(encoder, groups, cols, AddGroup<Sum, Term, Partials<Sum>>{rows, term, partials});
    sum_columns<Sum>(encoder, groups, cols, partials, store);
}

struct Pair {
    float first, second;

    __device__ void operator+=(Pair other)
    {
        first += other.first;
        second += other.second;
    }
};
