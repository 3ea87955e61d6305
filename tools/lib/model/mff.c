/* Multiscale Fourier features (Wang, Wang and Perdikaris, 2021): frozen features
 * [cos 2 pi B x, sin 2 pi B x], with B ~ N(0, gamma^2), take the first layer's place. */
#include "model/architectures.h"
#include "model/layers.h"

static Node build(Graph *graph, const ModelSpec *spec, Node x)
{
    Init init = {INIT_NORMAL, spec->gamma.value[0]};
    Node frequency = graph_frozen_weight(graph, "layer1.frequency", 1, spec->width / 2, init);
    return dense_layers(graph, spec, "", 2, graph_fourier(graph, x, frequency));
}

static bool prepare(ModelSpec *spec, Error *error)
{
    if (spec->gamma.count == 0)
        spec->gamma = (Reals){{5}, 1};
    if (spec->inputs != 1)
        return fail(error, "mff takes one axis, and this problem has %zu; dnn and mscale take more",
                    spec->inputs);
    if (spec->gamma.count != spec->inputs)
        return fail_usage(error, "--gamma takes one number for each axis, and there is one axis");
    return spec->width % 2 == 0 ||
           fail_usage(error, "mff needs an even --width: half are cosines and half are sines");
}

const Architecture MFF_MODEL = {"mff", build, prepare};
