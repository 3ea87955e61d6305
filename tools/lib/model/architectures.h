/* One file each, and one line each in model.c's table. */
#pragma once

#include "model/model.h"

typedef struct {
    const char *name;
    /* The whole network, or one axis's factors in a tensor network. A model that has both is a
     * tensor network from two axes up. */
    Node (*build)(Graph *graph, const ModelSpec *spec, Node points);
    Node (*factors)(Graph *graph, const ModelSpec *spec, size_t axis, Node column);
    /* Sets the model's own defaults, before the common ones, and checks its settings. */
    bool (*prepare)(ModelSpec *spec, Error *error);
    bool shares_layers; /* its factors are its last hidden layer, so it has no --rank */
} Architecture;

extern const Architecture REPNN_MODEL, DNN_MODEL, MSCALE_MODEL, MFF_MODEL, TNN_MODEL, SIREN_MODEL;
