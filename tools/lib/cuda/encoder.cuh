/* Turns operations into launches on one stream.
 *
 * A step is encoded more than once, and the same way each time. The first pass is dry: it launches
 * nothing, and learns what memory and which plans the step needs. After a failure, which is kept,
 * every later call does nothing. */
#pragma once

#include "base/memory.h"
#include "cuda/plugin.h"

#include <cuda_runtime.h>
#include <vector>

/* In device memory. Its rows are `stride` floats apart. */
struct Matrix {
    float *data; /* NULL for an operand that is left out */
    size_t rows, cols, stride;

    __host__ __device__ float &operator()(size_t row, size_t col = 0) const
    {
        return data[row * stride + col];
    }
};

struct Libraries;

struct Encoder {
    const Graph *graph;
    bool dry, failed;
    bool warming; /* only the libraries are called */
    Error error;
    cudaStream_t stream;
    Libraries *libraries;

    /* In device memory. Kernels read the step's number there, so a captured step is any step. */
    float *tensors;
    size_t *step;
    char *constants, *scratch;

    std::vector<char> host_constants; /* gathered by the dry pass */
    size_t constants_used, scratch_used, scratch_bytes;
    size_t held_bytes; /* all that we have allocated */
    CudaCost cost;
};

struct Call {
    const Op *op;
    Matrix in[OP_INPUTS], out[OP_OUTPUTS];
};

void encoder_fail(Encoder &encoder, const char *format, ...) PRINTF_LIKE(2, 3);

/* Returns whether all is well so far. */
bool check(Encoder &encoder, cudaError_t status, const char *what);

/* Fails with the sizes and a way out. `wanted` is zero if the caller keeps its need to itself. */
void report_shortage(Encoder &encoder, const char *what, size_t wanted);
bool memory_is_low();

/* Device memory, for the caller to free. */
bool reserve_bytes(Encoder &encoder, void **block, size_t bytes);

/* Counts a launch, and says whether to make it. */
bool launching(Encoder &encoder);

Matrix matrix_of(const Encoder &encoder, Node node);

const void *constant_bytes(Encoder &encoder, const void *bytes, size_t count);
void *scratch_bytes(Encoder &encoder, size_t count);

/* A copy on the device, of items that hold no pointers. */
template <class Item> const Item *constant(Encoder &encoder, const Item *items, size_t count = 1)
{
    return static_cast<const Item *>(items ? constant_bytes(encoder, items, count * sizeof(Item))
                                           : nullptr);
}

/* Lasts until the operation ends. */
template <class Item> Item *scratch(Encoder &encoder, size_t count)
{
    return static_cast<Item *>(scratch_bytes(encoder, count * sizeof(Item)));
}

/* Scratch that is taken while this lasts is free again afterwards. The stream's order makes that
 * safe. */
struct ScratchScope {
    Encoder &encoder;
    size_t used = encoder.scratch_used;

    ~ScratchScope()
    {
        encoder.scratch_used = used;
    }
};

/* Everything that is the same in every step, and so can be captured. */
void encode_step(Encoder &encoder);

/* SOAP's first step is unlike the others, and every tenth ends with a refresh. */
bool is_irregular(const Encoder &encoder, size_t step);
void encode_irregular_step(Encoder &encoder);
void encode_after_step(Encoder &encoder, size_t step);

void encode_set_step(Encoder &encoder, size_t step);
