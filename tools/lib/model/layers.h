/* The ordinary layers that all models are made of. */
#pragma once

#include "model/model.h"

/* Weights of this standard deviation, in the distribution that --init asks for. */
Init weight_init(const ModelSpec *spec, double deviation);

typedef struct {
    char text[64];
} WeightName;

/* PREFIXlayerN.PART, and the prefix axisN. of a tensor network's subnetwork. Both count from 1. */
WeightName weight_name(const char *prefix, size_t layer, const char *part);
WeightName axis_prefix(size_t axis);

/* One layer of the paper's equation 2.1, act(gain (W z + b)). Layer K = layers + 1 is the output:
 * linear, with a neuron for each field, or in a tensor network for each factor. */
Node dense_layer(Graph *graph, const ModelSpec *spec, const char *prefix, size_t layer, double gain,
                 Node z);

Layer layer_weights(Graph *graph, const ModelSpec *spec, const char *prefix, size_t layer,
                    size_t inputs);

/* RepNN's first layer, act(slope * (x + shift)). */
Node shifted_layer(Graph *graph, const ModelSpec *spec, const char *prefix, Node x);

/* Layers `first` to K. */
Node dense_layers(Graph *graph, const ModelSpec *spec, const char *prefix, size_t first, Node z);
