/* The ordinary layers that all models are made of. */
#pragma once

#include "model/model.h"

/* Weights of this standard deviation, in the distribution that --init asks for. */
Init weight_init(const ModelSpec *spec, double deviation);

/* Layers `first` to K of the paper's equation 2.1, where layer K = layers + 1 is the output.
 * Their weights are named PREFIXlayerN.weight and PREFIXlayerN.bias. */
Node dense_layers(Graph *graph, const ModelSpec *spec, const char *prefix, size_t first, Node z);
