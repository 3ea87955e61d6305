/* Builds the operations on sampled signals. */
#include "graph/graph.h"

Node graph_windows(Graph *graph, Node signals, Node times)
{
    Tensor shape = graph_shape(graph, signals);
    return graph_emit_new(graph, (Op){OP_WINDOWS, .in = {signals, times}},
                          shape.rows * graph_shape(graph, times).rows, shape.cols);
}

static Node transform(Graph *graph, Node signals, Spectra spectra, size_t modes)
{
    return graph_emit_new(graph, (Op){OP_FFT, {signals}, .spectra = spectra},
                          spectra.records * 2 * modes, graph_shape(graph, signals).cols);
}

Node graph_filter_modes(Graph *graph, Node signals, Spectra spectra, size_t modes, Node weights)
{
    size_t channels = graph_shape(graph, weights).cols;
    Op mix = {OP_MIX, {transform(graph, signals, spectra, modes), weights}, .spectra = spectra};
    Node mixed = graph_emit_new(graph, mix, spectra.records * 2 * modes, channels);
    spectra.weighted = true;
    return graph_emit_new(graph, (Op){OP_INVERSE_FFT, {mixed}, .spectra = spectra},
                          graph_shape(graph, signals).rows, channels);
}

size_t fast_transform_length(size_t least)
{
    size_t power = 1;
    while (6 * power < least)
        power *= 2;
    return (4 * power >= least ? 4 : 5 * power >= least ? 5 : 6) * power;
}

/* With the padding, no sample wraps round into an earlier time. */
Node graph_convolve(Graph *graph, Node samples, Node weight)
{
    Tensor taps = graph_shape(graph, weight);
    Spectra spectra = {1, .length = fast_transform_length(2 * taps.cols - 1)};
    size_t modes = spectra.length / 2 + 1;
    Node impulses = graph_emit_new(graph, (Op){OP_TURN, .in = {weight}}, taps.cols, taps.rows);
    Node gains = transform(graph, impulses, spectra, modes);
    spectra.records = graph_shape(graph, samples).rows / taps.cols;
    return graph_filter_modes(graph, samples, spectra, modes, gains);
}
