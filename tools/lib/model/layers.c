#include "model/layers.h"

#include <stdio.h>

Init weight_init(const ModelSpec *spec, double deviation)
{
    return spec->init == SCHEME_UNIFORM ? (Init){INIT_UNIFORM, sqrt(3) * deviation}
                                        : (Init){INIT_NORMAL, deviation};
}

static Init bias_init(const ModelSpec *spec, size_t inputs)
{
    return spec->init == SCHEME_UNIFORM ? (Init){INIT_UNIFORM, 1 / sqrt((double)inputs)}
                                        : (Init){INIT_ZERO, 0};
}

Node dense_layers(Graph *graph, const ModelSpec *spec, const char *prefix, size_t first, Node z)
{
    for (size_t layer = first; layer <= spec->layers + 1; layer++) {
        bool hidden = layer <= spec->layers;
        size_t inputs = graph_shape(graph, z).cols, neurons = hidden ? spec->width : spec->outputs;
        double deviation = !hidden ? spec->nu_k : layer == 1 ? spec->nu_s : spec->nu_l;

        char name[64];
        snprintf(name, sizeof name, "%slayer%zu.weight", prefix, layer);
        Node weight = graph_weight(graph, name, neurons, inputs, weight_init(spec, deviation));
        snprintf(name, sizeof name, "%slayer%zu.bias", prefix, layer);
        Node bias = graph_weight(graph, name, 1, neurons, bias_init(spec, inputs));
        z = graph_dense(graph, z, weight, bias,
                        hidden ? (Activation)spec->activation : ACTIVATION_NONE);
    }
    return z;
}
