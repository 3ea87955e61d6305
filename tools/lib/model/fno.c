/* The Fourier neural operator (Li and others, 2021). Each layer adds a pointwise map to one that
 * mixes the channels of each low mode. It starts as its authors' does: ordinary layers as
 * PyTorch's, and the modes' weights within 1 / width^2. */
#include "graph/draft.h"
#include "model/architectures.h"
#include "model/layers.h"

enum { HEAD_FACTOR = 4 };

static Node pointwise(Graph *graph, size_t layer, Node z, size_t neurons, Activation activation)
{
    size_t inputs = graph_shape(graph, z).cols;
    Init init = {INIT_UNIFORM, 1 / sqrt((double)inputs)};
    Node weight = graph_weight(graph, weight_name("", layer, "weight").text, neurons, inputs, init);
    Node bias = graph_weight(graph, weight_name("", layer, "bias").text, 1, neurons, init);
    return graph_dense(graph, z, weight, bias, activation);
}

static Node mode_weights(Graph *graph, const ModelSpec *spec, size_t layer)
{
    size_t width = spec->width;
    Node node = graph_weight(graph, weight_name("", layer, "modes").text, spec->modes * width * 2,
                             width, (Init){INIT_UNIFORM, 1 / (double)(width * width)});
    graph_set_axes(graph, node, (size_t[MAX_WEIGHT_AXES]){spec->modes, width, 2, width});
    return node;
}

static Node respond(Graph *graph, const ModelSpec *spec, const Signals *signals)
{
    Draft lifted = {.formula.outputs = 2};
    Pick time = signals->by_time;
    time.node = signals_clock(graph, signals);
    lifted.formula.results[0] = draft_pick(
        &lifted, (Pick){signals_sample(graph, signals, signals->records), .kind = PICK_EACH});
    lifted.formula.results[1] = draft_pick(&lifted, time);
    Node z = pointwise(graph, 1, draft_finish(&lifted, graph, signals->points), spec->width,
                       ACTIVATION_NONE);

    Activation activation = (Activation)spec->activation;
    Spectra spectra = {graph_shape(graph, signals->records).rows,
                       .length = spec->samples + spec->padding};
    size_t last = spec->layers + 1;
    for (size_t layer = 2; layer <= last; layer++) {
        Node global =
            graph_filter_modes(graph, z, spectra, spec->modes, mode_weights(graph, spec, layer));
        z = graph_add(graph, global, pointwise(graph, layer, z, spec->width, ACTIVATION_NONE));
        z = layer < last ? graph_activate(graph, z, NO_NODE, activation) : z;
    }
    z = pointwise(graph, last + 1, z, HEAD_FACTOR * spec->width, activation);
    return pointwise(graph, last + 2, z, 1, ACTIVATION_NONE);
}

static bool prepare(ModelSpec *spec, Error *error)
{
    if (spec->padding == COUNT_UNSET)
        spec->padding = fast_transform_length(spec->samples + spec->samples / 2) - spec->samples;
    size_t all = (spec->samples + spec->padding) / 2 + 1;
    if (spec->width == COUNT_UNSET)
        spec->width = 32;
    if (spec->activation == CHOICE_UNSET)
        spec->activation = ACTIVATION_GELU;
    if (spec->modes == COUNT_UNSET)
        spec->modes = min_size(300, all);
    return spec->modes <= all ||
           fail_usage(
               error,
               "--modes is %zu, and records of %zu samples have %zu, with their --padding of %zu",
               spec->modes, spec->samples, all, spec->padding);
}

const Architecture FNO_MODEL = {"fno", .respond = respond, .prepare = prepare,
                                .traits = HAS_OWN_WEIGHTS, .levels = {0.1, 1}};
