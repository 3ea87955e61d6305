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

WeightName weight_name(const char *prefix, size_t layer, const char *part)
{
    WeightName name;
    snprintf(name.text, sizeof name.text, "%slayer%zu.%s", prefix, layer, part);
    return name;
}

WeightName axis_prefix(size_t axis)
{
    WeightName name;
    snprintf(name.text, sizeof name.text, "axis%zu.", axis + 1);
    return name;
}

Node dense_layer(Graph *graph, const ModelSpec *spec, const char *prefix, size_t layer, double gain,
                 Node z)
{
    bool hidden = layer <= spec->layers;
    size_t inputs = graph_shape(graph, z).cols;
    size_t neurons = hidden ? spec->width : model_last_width(spec);
    double deviation = !hidden ? spec->nu_k : layer == 1 ? spec->nu_s : spec->nu_l;
    Node weight = graph_weight(graph, weight_name(prefix, layer, "weight").text, neurons, inputs,
                               weight_init(spec, deviation));
    Node bias = graph_weight(graph, weight_name(prefix, layer, "bias").text, 1, neurons,
                             bias_init(spec, inputs));
    if (gain != 1) {
        weight = graph_scale(graph, (float)gain, weight);
        bias = graph_scale(graph, (float)gain, bias);
    }
    return graph_dense(graph, z, weight, bias,
                       hidden ? (Activation)spec->activation : ACTIVATION_NONE);
}

Node dense_layers(Graph *graph, const ModelSpec *spec, const char *prefix, size_t first, Node z)
{
    for (size_t layer = first; layer <= spec->layers + 1; layer++)
        z = dense_layer(graph, spec, prefix, layer, 1, z);
    return z;
}
