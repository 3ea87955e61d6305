/* DeepONet (Lu, Jin, Pang, Zhang and Karniadakis, 2021): the response at time t is
 * branch(record) . trunk(t). The paper improves it with RepNN as the trunk, and then makes it
 * causal (Liu, Nath and Cai): the branch sees only the samples up to t, newest last. */
#include "model/architectures.h"
#include "model/layers.h"

/* Below this many rows of the response, a product with the windows is quicker than the FFTs. */
enum { FFT_ROWS = 1024 };

static Node hidden_layers(Graph *graph, const ModelSpec *spec, const char *prefix, Node z)
{
    for (size_t layer = 2; layer <= spec->layers; layer++)
        z = dense_layer(graph, spec, prefix, layer, 1, z);
    return z;
}

/* The two output layers only meet in a dot product:
 *   (B b + b0) . (T t + t0) = b . (B^T T t + B^T t0) + (b0^T T t + b0 . t0),
 * so their product is formed once, and nothing as wide as the rank is computed for a point. */
static Node join(Graph *graph, const Signals *signals, Pick b, Layer branch, Node t, Layer trunk)
{
    Node both = graph_product(graph, branch.weight, trunk.weight, true);
    Node shift = graph_product(graph, trunk.bias, branch.weight, false);
    Pick factors[] = {b, signals->by_time};
    factors[1].node = graph_dense(graph, t, both, shift, ACTIVATION_NONE);

    float *ones;
    size_t width = graph_shape(graph, b.node).cols;
    Node adder = graph_data(graph, 1, width, false, &ones);
    for (size_t i = 0; i < width; i++)
        ones[i] = 1;
    Node dots = graph_contract(graph, signals->points, factors, 2, adder);

    Node slope = graph_product(graph, branch.bias, trunk.weight, false);
    Node constant = graph_dense(graph, branch.bias, trunk.bias, NO_NODE, ACTIVATION_NONE);
    Node rest = graph_dense(graph, t, slope, constant, ACTIVATION_NONE);
    return graph_add(graph, dots, signals_spread(graph, signals, signals->by_time, rest));
}

static Node first_causal_layer(Graph *graph, const ModelSpec *spec, const Signals *signals)
{
    if (signals->points.rows < FFT_ROWS || !signals->every_time)
        return dense_layer(graph, spec, "branch.", 1, 1,
                           graph_windows(graph, signals->records, signals->times));
    Layer layer = layer_weights(graph, spec, "branch.", 1, spec->samples);
    Node sums =
        graph_convolve(graph, signals_sample(graph, signals, signals->records), layer.weight);
    return graph_activate(graph, sums, layer.bias, (Activation)spec->activation);
}

static Node respond(Graph *graph, const ModelSpec *spec, const Signals *signals, bool causal)
{
    ModelSpec plain = model_plain_variant(spec, spec->samples);
    Pick b = causal ? (Pick){.kind = PICK_EACH} : signals->by_record;
    b.node = causal ? first_causal_layer(graph, &plain, signals)
                    : dense_layer(graph, &plain, "branch.", 1, 1, signals->records);
    b.node = hidden_layers(graph, &plain, "branch.", b.node);
    Layer branch = layer_weights(graph, &plain, "branch.", spec->layers + 1, spec->width);

    Node t = signals_clock(graph, signals);
    t = spec->shifts == CHOICE_UNSET ? dense_layer(graph, spec, "trunk.", 1, 1, t)
                                     : shifted_layer(graph, spec, "trunk.", t);
    t = hidden_layers(graph, spec, "trunk.", t);
    return join(graph, signals, b, branch, t,
                layer_weights(graph, spec, "trunk.", spec->layers + 1, spec->width));
}

static Node respond_to_all(Graph *graph, const ModelSpec *spec, const Signals *signals)
{
    return respond(graph, spec, signals, false);
}

static Node respond_to_past(Graph *graph, const ModelSpec *spec, const Signals *signals)
{
    return respond(graph, spec, signals, true);
}

/* Small inputs keep the branch nearly linear, whatever a record's strength. Large outputs dwarf the
 * initial network's, which is noise. */
#define LEVELS .levels = {0.005, 3}

const Architecture DEEPONET_MODEL = {"deeponet", .respond = respond_to_all, .traits = HAS_RANK,
                                     LEVELS};
const Architecture REPNN_DEEPONET_MODEL = {"repnn-deeponet", .respond = respond_to_all,
                                           .traits = HAS_RANK | HAS_SHIFTS, LEVELS};
const Architecture CAUSAL_DEEPONET_MODEL = {"causal-deeponet", .respond = respond_to_past,
                                            .traits = HAS_RANK | HAS_SHIFTS, LEVELS};
