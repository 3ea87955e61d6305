/* Runs a graph with a set of kernels. */
#pragma once

#include "cpu/cpu.h"

/* `backend` is the first member of a CpuBackend. */
Executor *cpu_open(const Backend *backend, const Graph *graph, Error *error);
