/* One file each, and one line each in model.c's table. */
#pragma once

#include "model/model.h"

enum {
    HAS_RANK = 1,        /* as an operator, or when it is a tensor network */
    HAS_SHIFTS = 2,      /* RepNN's first layer, and so its initial weights */
    HAS_OWN_WEIGHTS = 4, /* --init and the deviations do not apply */
    IS_SOLVED = 8,       /* by least squares: it has no layers, and takes no steps */
};

typedef struct {
    const char *name;
    /* The whole network, or one axis's factors in a tensor network. A model that has both is a
     * tensor network from two axes up. */
    Node (*build)(Graph *graph, const ModelSpec *spec, Node points);
    Node (*factors)(Graph *graph, const ModelSpec *spec, size_t axis, Node column);
    /* Sets the model's own defaults, before the common ones, and checks its settings. */
    bool (*prepare)(ModelSpec *spec, Error *error);
    /* An operator has this in place of `build` and `factors`. */
    Node (*respond)(Graph *graph, const ModelSpec *spec, const Signals *signals);
    unsigned traits;
    Levels levels; /* of an operator */
} Architecture;

extern const Architecture REPNN_MODEL, DNN_MODEL, MSCALE_MODEL, MFF_MODEL, TNN_MODEL, SIREN_MODEL;
extern const Architecture DEEPONET_MODEL, REPNN_DEEPONET_MODEL, CAUSAL_DEEPONET_MODEL, FNO_MODEL,
    LINEAR_MODEL;
