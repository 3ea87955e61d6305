/* Chooses the back end. */
#pragma once

#include "base/options.h"
#include "graph/backend.h"

typedef struct {
    int device;
    size_t threads;
} DeviceSpec;

extern const Option DEVICE_OPTIONS[];

/* For the caller to free. */
Backend *device_open(const DeviceSpec *spec, Error *error);
