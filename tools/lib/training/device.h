/* Chooses the back end. */
#pragma once

#include "base/options.h"
#include "graph/backend.h"

typedef struct {
    int device;
    size_t threads;
} DeviceSpec;

extern const Option DEVICE_OPTIONS[];

/* For the caller to free. Unless it is quiet, it warns of a GPU that is there but cannot be used.
 */
Backend *device_open(const DeviceSpec *spec, bool quiet, Error *error);

bool device_is_gpu(const Backend *backend);

/* To follow "on". The caller frees it. */
char *device_describe(const Backend *backend, size_t threads);
