/* Finds the CUDA back end beside the programs, and loads it. */
#pragma once

#include "cuda/plugin.h"

/* Needs no driver. */
const CudaPlugin *cuda_load(const char *folder, Error *error);

/* `folder` is NULL for the running program's. */
CudaState cuda_backend(Backend *backend, const char *folder, Error *error);
