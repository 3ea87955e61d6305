/* Multiscale Fourier features (Wang, Wang and Perdikaris, 2021): frozen features
 * [cos 2 pi B x, sin 2 pi B x], with B ~ N(0, gamma^2), take the first layer's place. With several
 * axes, each has its own B, and all go through the same hidden layers. B is stored in cycles,
 * whatever the units of gamma. */
#include "model/architectures.h"
#include "model/layers.h"

static Node hidden(Graph *graph, const ModelSpec *spec, size_t axis, const char *prefix, Node x)
{
    double cycles = spec->gamma.value[axis] / (spec->gamma_units == GAMMA_RADIANS ? 2 * M_PI : 1);
    Node frequency = graph_frozen_weight(graph, weight_name(prefix, 1, "frequency").text, 1,
                                         spec->width / 2, (Init){INIT_NORMAL, cycles});
    Node z = graph_fourier(graph, x, frequency);
    for (size_t layer = 2; layer <= spec->layers; layer++)
        z = dense_layer(graph, spec, "", layer, 1, z);
    return z;
}

static Node build(Graph *graph, const ModelSpec *spec, Node x)
{
    return dense_layer(graph, spec, "", spec->layers + 1, 1, hidden(graph, spec, 0, "", x));
}

static Node factors(Graph *graph, const ModelSpec *spec, size_t axis, Node x)
{
    return hidden(graph, spec, axis, axis_prefix(axis).text, x);
}

static bool prepare(ModelSpec *spec, Error *error)
{
    if (spec->gamma.count == 0)
        spec->gamma = (Reals){{5}, 1};
    if (!reals_spread(&spec->gamma, spec->inputs))
        return fail_usage(error,
                          "--gamma takes one number for each axis or one for all, and the "
                          "problem has %zu",
                          spec->inputs);
    return spec->width % 2 == 0 ||
           fail_usage(error, "mff needs an even --width: half are cosines and half are sines");
}

const Architecture MFF_MODEL = {"mff", build, factors, .prepare = prepare};
