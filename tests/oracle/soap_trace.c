/* Runs SOAP on random gradients, and writes them with the final weights, for NumPy to check:
 * soap-trace FILE THREADS */
#include "base/text.h"
#include "cpu/cpu.h"
#include "io/archive.h"

#include <stdio.h>
#include <stdlib.h>

enum { STEPS = 35, WEIGHTS = 5 };
static const double RATE = 0.01;

/* No Gram matrix has a null space of more than one dimension, so every basis is defined. */
static const struct {
    size_t rows, cols, axes[MAX_WEIGHT_AXES];
} SHAPES[WEIGHTS] = {{6, 6, {0}}, {4, 5, {0}}, {1, 19, {0}}, {3, 1030, {0}}, {24, 5, {3, 4, 2, 5}}};

static json_t *add_weights(Graph *graph, Node *weights)
{
    json_t *shapes = json_object();
    for (size_t w = 0; w < WEIGHTS; w++) {
        char name[] = {(char)('a' + w), '\0'};
        weights[w] =
            graph_weight(graph, name, SHAPES[w].rows, SHAPES[w].cols, (Init){INIT_ZERO, 0});
        graph_set_axes(graph, weights[w], SHAPES[w].axes);
        json_t *shape = SHAPES[w].axes[0]
                            ? json_array()
                            : json_pack("[i, i]", (int)SHAPES[w].rows, (int)SHAPES[w].cols);
        for (size_t a = 0; a < MAX_WEIGHT_AXES && SHAPES[w].axes[a]; a++)
            json_array_append_new(shape, json_integer((json_int_t)SHAPES[w].axes[a]));
        json_object_set_new(shapes, name, shape);
    }
    return shapes;
}

static bool fetch(const Graph *graph, Executor *executor, Node node, char *name, Arrays *arrays,
                  Error *error)
{
    Array *array = arrays_add(arrays, name, FLOAT32, graph_shape(graph, node).rows,
                              graph_shape(graph, node).cols, error);
    free(name);
    return array && executor->read(executor, node, array->f32, error);
}

static bool trace(Graph *graph, const Backend *backend, Archive *archive, Error *error)
{
    Node weights[WEIGHTS], parts[WEIGHTS];
    archive->meta = json_pack("{s:o, s:i, s:f}", "shapes", add_weights(graph, weights), "steps",
                              STEPS, "lr", RATE);
    Tensor all = graph_shape(graph, graph->parameters);
    Node gradients =
        graph_keep(graph, graph_uniform(graph, all.rows, all.cols, random_stream(1, "soap")));
    for (size_t w = 0; w < WEIGHTS; w++) {
        Tensor own = graph_shape(graph, weights[w]);
        parts[w] = graph_part(graph, gradients, own.offset, own.rows, own.cols, own.stride);
    }
    graph_soap(graph, gradients, (Schedule){RATE, STEPS, 0}, 1024);
    graph_plan(graph);
    Executor *executor = backend->open(backend, graph, error);
    bool ok = executor;
    for (size_t step = 0; ok && step < STEPS; step++) {
        ok = executor->run(executor, step, 1, error);
        for (size_t w = 0; ok && w < WEIGHTS; w++)
            ok =
                fetch(graph, executor, parts[w],
                      text_format("%s-%zu", graph->weights[w].name, step), &archive->arrays, error);
    }
    for (size_t w = 0; ok && w < WEIGHTS; w++)
        ok = fetch(graph, executor, weights[w], text_format("%s", graph->weights[w].name),
                   &archive->arrays, error);
    executor_close(executor);
    return ok;
}

int main(int argc, char **argv)
{
    Error error = {.message = "usage: soap-trace FILE THREADS"};
    CpuBackend cpu;
    Graph *graph = graph_new();
    Archive archive = {0};
    bool ok = argc == 3 && cpu_backend(&cpu, NULL, strtoul(argv[2], NULL, 10), &error) &&
              trace(graph, &cpu.backend, &archive, &error) &&
              archive_write(argv[1], &archive, &error);
    if (!ok)
        fprintf(stderr, "%s\n", error.message);
    archive_clear(&archive);
    graph_free(graph);
    return ok ? EXIT_SUCCESS : EXIT_FAILURE;
}
