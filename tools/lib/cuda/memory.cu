/* Device memory, and what a user is told when it runs out. */
#include "cuda/encoder.cuh"

static double megabytes(size_t bytes)
{
    return static_cast<double>(bytes) / 1e6;
}

void report_shortage(Encoder &encoder, const char *what, size_t wanted)
{
    const char *advice =
        "try a smaller --batch, --width or --rotate-up-to, a GPU that nothing else "
        "uses, or --device cpu";
    size_t free = 0, total = 0;
    (void)cudaGetLastError(); /* the libraries would take it for their own */
    if (cudaMemGetInfo(&free, &total) != cudaSuccess)
        encoder_fail(encoder, "the GPU ran out of memory in %s, with %.1f MB taken; %s", what,
                     megabytes(encoder.held_bytes), advice);
    else if (wanted > free)
        encoder_fail(
            encoder,
            "the GPU lacks %.1f MB: this network at this batch needs at least %.1f MB, and "
            "%.1f MB of %.1f are free for it; %s",
            megabytes(wanted - free), megabytes(encoder.held_bytes + wanted),
            megabytes(encoder.held_bytes + free), megabytes(total), advice);
    else
        encoder_fail(
            encoder,
            "the GPU ran out of memory in %s: this network at this batch has taken %.1f MB, "
            "and %.1f MB of %.1f are free; %s",
            what, megabytes(encoder.held_bytes), megabytes(free), megabytes(total), advice);
}

/* The libraries load their kernels into device memory, a few hundred megabytes of them. */
bool memory_is_low()
{
    size_t free = 0, total = 0;
    return cudaMemGetInfo(&free, &total) == cudaSuccess && free < size_t{256} << 20;
}

bool reserve_bytes(Encoder &encoder, void **block, size_t bytes)
{
    if (encoder.failed)
        return false;
    cudaError_t status = cudaMalloc(block, bytes);
    if (status == cudaErrorMemoryAllocation)
        report_shortage(encoder, "allocating memory", bytes);
    encoder.held_bytes += status == cudaSuccess ? bytes : 0;
    return check(encoder, status, "allocating memory");
}
