/* RepNN: a plain network whose first layer is Z1 = act(slope * (x + shift)). The shift alone
 * places a neuron's transition, whatever its slope becomes. */
#include "model/architectures.h"
#include "model/layers.h"

static Node build(Graph *graph, const ModelSpec *spec, Node x)
{
    static const Init SHIFTS[] = {[SHIFTS_UNIFORM] = {INIT_UNIFORM, 1},
                                  [SHIFTS_EVEN] = {INIT_EVEN, 1},
                                  [SHIFTS_ZERO] = {INIT_ZERO, 0}};
    Node slope = graph_weight(graph, "layer1.slope", 1, spec->width, weight_init(spec, spec->nu_s));
    Node shift = graph_weight(graph, "layer1.shift", 1, spec->width, SHIFTS[spec->shifts]);
    Node z = graph_scaled_shift(graph, x, slope, shift, (Activation)spec->activation);
    return dense_layers(graph, spec, "", 2, z);
}

static bool prepare(ModelSpec *spec, Error *error)
{
    if (spec->init == CHOICE_UNSET)
        spec->init = SCHEME_REPNN;
    if (spec->shifts == CHOICE_UNSET)
        spec->shifts = SHIFTS_UNIFORM;
    return spec->inputs == 1 ||
           fail(error, "repnn takes one axis, and this problem has %zu; dnn and mscale take more",
                spec->inputs);
}

const Architecture REPNN_MODEL = {"repnn", build, prepare};
