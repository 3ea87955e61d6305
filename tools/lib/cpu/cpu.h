/* The CPU back end. */
#pragma once

#include "graph/backend.h"

typedef struct KernelSet KernelSet;

typedef struct {
    Backend backend;
    const KernelSet *set;
    bool fit_threads;          /* use fewer threads where a graph is too small to feed them all */
    size_t least_strip_points; /* with fewer points a layer stays a matrix; see strips.h */
} CpuBackend;

/* The names of the kernel sets that this processor can run, best first, then NULL. */
const char *cpu_kernel_set_name(size_t index);

/* With `kernels` NULL, takes the set that REPNN_KERNELS names, or else the best. With `threads`
 * 0, takes as many as there are and a graph can use. */
bool cpu_backend(CpuBackend *cpu, const char *kernels, size_t threads, Error *error);
