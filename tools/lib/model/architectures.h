/* One file each, and one line each in model.c's table. */
#pragma once

#include "model/model.h"

typedef struct {
    const char *name;
    Node (*build)(Graph *graph, const ModelSpec *spec, Node points);
    /* Sets the model's own defaults, before the common ones, and checks its settings. */
    bool (*prepare)(ModelSpec *spec, Error *error);
} Architecture;

extern const Architecture REPNN_MODEL, DNN_MODEL, MSCALE_MODEL, MFF_MODEL;
