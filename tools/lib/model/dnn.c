/* The plain fully connected network: the paper's equation 2.1. */
#include "model/architectures.h"
#include "model/layers.h"

static Node build(Graph *graph, const ModelSpec *spec, Node x)
{
    return dense_layers(graph, spec, "", 1, x);
}

const Architecture DNN_MODEL = {"dnn", .build = build};
