/* A causal linear filter with a constant: the causal DeepONet's first layer, with one neuron and no
 * activation. It is solved for, by least squares; see training/filter.h. */
#include "model/architectures.h"

static Node respond(Graph *graph, const ModelSpec *spec, const Signals *signals)
{
    Init zero = {INIT_ZERO, 0};
    Node taps = graph_weight(graph, "filter.weight", 1, spec->samples, zero);
    Node sums = graph_convolve(graph, signals_sample(graph, signals, signals->records), taps);
    return graph_activate(graph, sums, graph_weight(graph, "filter.bias", 1, 1, zero),
                          ACTIVATION_NONE);
}

const Architecture LINEAR_MODEL = {"linear", .respond = respond,
                                   .traits = HAS_OWN_WEIGHTS | IS_SOLVED, .levels = {1, 1}};
