/* RepNN: a plain network whose first layer is Z1 = act(slope * (x + shift)). The shift alone
 * places a neuron's transition, whatever its slope becomes. From two axes up it is a tensor
 * network, with one such network on each axis. */
#include "model/architectures.h"
#include "model/layers.h"

static Node layers(Graph *graph, const ModelSpec *spec, const char *prefix, Node x)
{
    static const Init SHIFTS[] = {[SHIFTS_UNIFORM] = {INIT_UNIFORM, 1},
                                  [SHIFTS_EVEN] = {INIT_EVEN, 1},
                                  [SHIFTS_ZERO] = {INIT_ZERO, 0}};
    Node slope = graph_weight(graph, weight_name(prefix, 1, "slope").text, 1, spec->width,
                              weight_init(spec, spec->nu_s));
    Node shift = graph_weight(graph, weight_name(prefix, 1, "shift").text, 1, spec->width,
                              SHIFTS[spec->shifts]);
    Node z = graph_scaled_shift(graph, x, slope, shift, (Activation)spec->activation);
    return dense_layers(graph, spec, prefix, 2, z);
}

static Node build(Graph *graph, const ModelSpec *spec, Node x)
{
    return layers(graph, spec, "", x);
}

static Node factors(Graph *graph, const ModelSpec *spec, size_t axis, Node x)
{
    return layers(graph, spec, axis_prefix(axis).text, x);
}

static bool prepare(ModelSpec *spec, Error *error)
{
    (void)error;
    if (spec->init == CHOICE_UNSET)
        spec->init = SCHEME_REPNN;
    if (spec->shifts == CHOICE_UNSET)
        spec->shifts = SHIFTS_UNIFORM;
    return true;
}

const Architecture REPNN_MODEL = {"repnn", build, factors, .prepare = prepare};
