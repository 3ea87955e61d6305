/* gpu-check: the CUDA back end against the CPU's. The same checks run on a GPU and on the stand-in.
 */
#pragma once

#include "cuda/plugin.h"

/* `only` is the name of an operation or a model, or NULL for all. */
void check_operations(const Backend *gpu, const Backend *cpu, const char *only);
void check_training(const Backend *gpu, const Backend *cpu, const char *only);

/* Each row is PROBLEM:BATCH:MINUTES, with the paper's minutes for 50,000 steps or a dash. Without
 * a GPU, prints only what follows from the graphs. */
void print_speeds(const CudaPlugin *plugin, const Backend *gpu, char *const *rows, size_t count);
