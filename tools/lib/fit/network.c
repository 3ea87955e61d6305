#include "fit/network.h"

#include "base/memory.h"

#include <stdlib.h>
#include <string.h>

/* Few enough that a layer's input, weights and output share the L2 cache. */
enum { BLOCK_ROWS = 252 };

Network *network_new(const Problem *problem, const ModelSpec *spec, const Backend *backend,
                     Error *error)
{
    Network *network = allocate(1, sizeof *network);
    Graph *graph = network->graph = graph_new();
    network->problem = problem;
    network->input = graph_keep(graph, graph_tensor(graph, BLOCK_ROWS, spec->inputs));
    network->output = graph_keep(graph, model_build(graph, spec, network->input));
    network->block = allocate(BLOCK_ROWS * max_size(spec->inputs, spec->outputs), sizeof(float));
    graph_plan(graph);
    network->executor = backend->open(backend, graph, error);
    if (network->executor)
        return network;
    network_free(network);
    return NULL;
}

void network_free(Network *network)
{
    if (!network)
        return;
    executor_close(network->executor);
    graph_free(network->graph);
    free(network->block);
    free(network);
}

/* Leaves the predictions in `network->block`. */
static bool predict_block(Network *network, const double *points, size_t count, Error *error)
{
    const Problem *problem = network->problem;
    Executor *executor = network->executor;
    size_t axes = problem->axis_count;
    memset(network->block, 0, BLOCK_ROWS * axes * sizeof(float));
    for (size_t i = 0; i < count * axes; i++)
        network->block[i] = (float)axis_to_unit(&problem->axes[i % axes], points[i]);
    return executor->write(executor, network->input, network->block, error) &&
           executor->run(executor, 0, 1, error) &&
           executor->read(executor, network->output, network->block, error);
}

bool network_predict(Network *network, const double *points, double *values, size_t count,
                     Error *error)
{
    size_t axes = network->problem->axis_count, fields = network->problem->field_count;
    for (size_t first = 0; first < count; first += BLOCK_ROWS) {
        size_t rows = min_size(BLOCK_ROWS, count - first);
        if (!predict_block(network, points + first * axes, rows, error))
            return false;
        for (size_t i = 0; i < rows * fields; i++)
            values[first * fields + i] =
                field_from_network(&network->problem->fields[i % fields], network->block[i]);
    }
    return true;
}

static double relative(double squared_error, double squared_size)
{
    return squared_size > 0 ? sqrt(squared_error / squared_size) : (double)NAN;
}

bool network_score(Network *network, Split split, Scores *scores, Error *error)
{
    size_t count = split.input->rows, axes = split.input->cols, fields = split.output->cols;
    double errors[MAX_FIELDS] = {0}, sizes[MAX_FIELDS] = {0}, all_errors = 0, all_sizes = 0;
    scores->max_abs = (double)NAN;
    for (size_t first = 0; first < count; first += BLOCK_ROWS) {
        size_t rows = min_size(BLOCK_ROWS, count - first);
        if (!predict_block(network, split.input->f64 + first * axes, rows, error))
            return false;
        for (size_t i = 0; i < rows * fields; i++) {
            double exact = split.output->f64[first * fields + i];
            double difference =
                field_from_network(&network->problem->fields[i % fields], network->block[i]) -
                exact;
            if (isnan(exact))
                continue; /* a field that is not known */
            if (isnan(difference))
                difference = (double)INFINITY;
            errors[i % fields] += difference * difference;
            sizes[i % fields] += exact * exact;
            scores->max_abs = fmax(scores->max_abs, fabs(difference));
        }
    }
    for (size_t f = 0; f < fields; f++) {
        scores->field_rel_l2[f] = relative(errors[f], sizes[f]);
        all_errors += errors[f];
        all_sizes += sizes[f];
    }
    scores->rel_l2 = relative(all_errors, all_sizes);
    return true;
}
