/* RepNN: a plain network whose first layer is Z1 = act(slope * (x + shift)). The shift alone
 * places a neuron's transition, whatever its slope becomes. From two axes up it is a tensor
 * network, with one such network on each axis. */
#include "model/architectures.h"
#include "model/layers.h"

static Node build(Graph *graph, const ModelSpec *spec, Node x)
{
    return dense_layers(graph, spec, "", 2, shifted_layer(graph, spec, "", x));
}

static Node factors(Graph *graph, const ModelSpec *spec, size_t axis, Node x)
{
    WeightName prefix = axis_prefix(axis);
    return dense_layers(graph, spec, prefix.text, 2, shifted_layer(graph, spec, prefix.text, x));
}

const Architecture REPNN_MODEL = {"repnn", build, factors, .traits = HAS_RANK | HAS_SHIFTS};
