#include "small.h"

#include "check.h"

#include "base/memory.h"
#include "fit/weights.h"

#include <string.h>

Settings small_settings(int model, Activation activation)
{
    Settings settings = settings_default();
    ModelSpec *spec = &settings.model;
    spec->model = model;
    spec->activation = (int)activation;
    spec->width = 8;
    spec->rank = 3;
    spec->layers = 2;
    spec->init = SCHEME_UNIFORM; /* the one with biases that are not zero */
    spec->nu_s = 1.2;
    spec->nu_l = spec->nu_k = 0.6;
    if (strcmp(model_name(model), "mff") == 0)
        spec->gamma = (Reals){{0.3}, 1};
    if (strcmp(model_name(model), "mscale") == 0)
        spec->scales = (Reals){{1, 1.5}, 2};
    if (strcmp(model_name(model), "siren") == 0) {
        spec->omega = 1.5;
        spec->nu_l /= 30;
    }
    return settings;
}

bool small_is_separable(int model)
{
    return model_is_separable(&(ModelSpec){.model = model, .inputs = 2});
}

Problem *small_problem(const char *text, Settings *settings)
{
    Error error;
    Dataset dataset = {.problem = problem_parse("p", text, strlen(text), &error)};
    REQUIRE(dataset.problem && settings_resolve(settings, &dataset, &error), &error);
    return dataset.problem;
}

Executor *open_with_weights(Graph *graph, const Backend *backend)
{
    graph_plan(graph);
    Error error;
    Arrays weights = {0};
    Executor *executor = backend->open(backend, graph, &error);
    REQUIRE(executor && weights_initialise(graph, 5, &weights, &error), &error);
    Array *offset = arrays_find(&weights, "head.bias"); /* starts as zeros, which would hide it */
    for (size_t i = 0; offset && i < offset->cols; i++)
        offset->f32[i] = 0.3F + (float)i;
    REQUIRE(weights_upload(graph, executor, &weights, &error), &error);
    arrays_clear(&weights);
    return executor;
}

float *run_and_read(const Graph *graph, Executor *executor, Node node)
{
    Error error;
    Tensor shape = graph_shape(graph, node);
    float *values = allocate(shape.rows * shape.cols, sizeof *values);
    REQUIRE(executor->run(executor, 0, 1, &error) && executor->read(executor, node, values, &error),
            &error);
    return values;
}
