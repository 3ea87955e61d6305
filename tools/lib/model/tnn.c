/* The plain tensor network (Wang, Jin and Xie, 2022): a plain network on each axis. */
#include "model/architectures.h"
#include "model/layers.h"

static Node factors(Graph *graph, const ModelSpec *spec, size_t axis, Node x)
{
    return dense_layers(graph, spec, axis_prefix(axis).text, 1, x);
}

const Architecture TNN_MODEL = {"tnn", .factors = factors, .traits = HAS_RANK};
