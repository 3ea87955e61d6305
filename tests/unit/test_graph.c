/* The backward pass against finite differences, and the memory plan. */
#include "check.h"

#include "base/memory.h"
#include "cpu/cpu.h"
#include "fit/settings.h"
#include "fit/weights.h"

#include <stdlib.h>
#include <string.h>

enum { POINTS = 23 };

typedef struct {
    Graph *graph;
    Executor *executor;
    Node loss, gradients;
} Trial;

static Node sample_points(Graph *graph, size_t axes)
{
    return graph_uniform(graph, POINTS, axes, random_stream(1, "points"));
}

static Trial open_trial(Graph *graph, Node prediction, const Backend *backend)
{
    size_t fields = graph_shape(graph, prediction).cols;
    Node target = graph_uniform(graph, POINTS, fields, random_stream(1, "targets"));
    Node loss =
        graph_keep(graph, graph_mean_square(graph, graph_subtract(graph, prediction, target)));
    Trial trial = {graph, NULL, loss, graph_backward(graph, loss)};
    graph_plan(graph);
    Error error;
    Arrays weights = {0};
    trial.executor = backend->open(backend, graph, &error);
    REQUIRE(trial.executor && weights_initialise(graph, 5, &weights, &error) &&
                weights_upload(graph, trial.executor, &weights, &error),
            &error);
    arrays_clear(&weights);
    return trial;
}

static double loss_at(const Trial *trial, const float *parameters)
{
    Executor *executor = trial->executor;
    Error error;
    float loss;
    REQUIRE(executor->write(executor, trial->graph->parameters, parameters, &error) &&
                executor->run(executor, 0, 1, &error) &&
                executor->read(executor, trial->loss, &loss, &error),
            &error);
    return loss;
}

/* A step may straddle one of ReLU's kinks, so a smaller one gets a second chance. */
static bool matches_difference(const Trial *trial, float *parameters, size_t at, double gradient)
{
    static const float STEPS[] = {0x1p-7F, 0x1p-10F, 0x1p-13F};
    float original = parameters[at];
    bool near = false;
    for (size_t i = 0; i < COUNT_OF(STEPS) && !near; i++) {
        parameters[at] = original + STEPS[i];
        double above = loss_at(trial, parameters);
        parameters[at] = original - STEPS[i];
        double below = loss_at(trial, parameters), rounding = 2e-7 * above / STEPS[i];
        near =
            is_near(gradient, (above - below) / (2 * STEPS[i]), 3e-3 * fabs(gradient) + rounding);
    }
    parameters[at] = original;
    return near;
}

/* Checks every element of every weight, and frees the graph. */
static void check_gradients(Graph *graph, Node prediction, const Backend *backend, const char *what)
{
    Trial trial = open_trial(graph, prediction, backend);
    Tensor all = graph_shape(graph, graph->parameters);
    float *parameters = allocate(all.rows * all.cols, sizeof(float));
    float *gradients = allocate(all.rows * all.cols, sizeof(float));
    Error error;
    REQUIRE(trial.executor->read(trial.executor, graph->parameters, parameters, &error), &error);
    loss_at(&trial, parameters);
    REQUIRE(trial.executor->read(trial.executor, trial.gradients, gradients, &error), &error);

    for (const Weight *w = graph->weights; w < graph->weights + graph->weight_count; w++) {
        Tensor shape = graph_shape(graph, w->node);
        double largest = 0;
        for (size_t i = 0; shape.trained && i < shape.rows * shape.cols; i++) {
            size_t at = shape.offset - all.offset + i / shape.cols * shape.stride + i % shape.cols;
            CHECK(matches_difference(&trial, parameters, at, gradients[at]),
                  "%s: %s[%zu] is not %g", what, w->name, i, gradients[at]);
            largest = fmax(largest, fabsf(gradients[at]));
        }
        CHECK(!shape.trained || largest > 1e-4, "%s: %s's gradient is too small to test", what,
              w->name);
    }
    free(parameters);
    free(gradients);
    executor_close(trial.executor);
    graph_free(graph);
}

static ModelSpec small_model(const char *model, Activation activation, size_t layers)
{
    Error error;
    ModelSpec spec = settings_default().model;
    REQUIRE(option_parse(&MODEL_OPTIONS[0], &spec, model, &error), &error);
    spec.activation = (int)activation;
    spec.width = 10;
    spec.layers = layers;
    spec.init = SCHEME_UNIFORM; /* the one with biases that are not zero */
    spec.nu_s = 1.5;
    spec.nu_l = spec.nu_k = 0.5;
    REQUIRE(model_resolve(&spec, strcmp(model, "dnn") == 0 ? 3 : 1, 2, &error), &error);
    return spec;
}

static void models_have_the_right_gradients(const Backend *backend)
{
    const char *model;
    for (int m = 0; (model = MODEL_OPTIONS[0].choice(m)); m++) {
        for (Activation activation = 0; activation < ACTIVATION_NONE; activation++)
            for (size_t layers = 1; layers <= 3; layers += 2) {
                ModelSpec spec = small_model(model, activation, layers);
                Graph *graph = graph_new();
                Node prediction = model_build(graph, &spec, sample_points(graph, spec.inputs));
                check_gradients(graph, prediction, backend,
                                MODEL_OPTIONS[1].choice(spec.activation));
            }
        report("%s: %s's gradients match central differences, with every activation",
               backend->kernels, model);
    }
}

static void shared_nodes_add_their_gradients(const Backend *backend)
{
    Graph *graph = graph_new();
    Init init = {INIT_NORMAL, 0.6};
    Node weight = graph_weight(graph, "w", 5, 5, init), bias = graph_weight(graph, "b", 1, 5, init);
    Node first = graph_dense(graph, sample_points(graph, 5), weight, bias, ACTIVATION_TANH);
    Node second = graph_dense(graph, first, weight, bias, ACTIVATION_BSPLINE);
    Node sum = graph_add(graph, first, graph_scale(graph, -2, second));
    check_gradients(graph, sum, backend, "shared");
    report("%s: a weight or a layer that is used twice gets both gradients", backend->kernels);
}

static void temporaries_share_memory(void)
{
    enum { ROWS = 100, LINKS = 50 };
    Graph *graph = graph_new();
    Node first = graph_uniform(graph, ROWS, ROW_ALIGNMENT, random_stream(1, "")), node = first;
    for (size_t i = 0; i < LINKS; i++)
        node = graph_add(graph, node, first);
    graph_plan(graph);
    CHECK(graph->floats == (size_t)3 * ROWS * ROW_ALIGNMENT, "%zu floats", graph->floats);
    for (const Op *op = graph->ops + 1; op < graph->ops + graph->op_count; op++)
        for (size_t i = 0; i < 2; i++)
            CHECK(graph_shape(graph, op->out[0]).offset != graph_shape(graph, op->in[i]).offset,
                  "an output lies on a tensor that is alive");
    graph_free(graph);
    report("a long chain of temporaries needs room for three");
}

static void the_papers_network_has_its_size(void)
{
    Error error;
    ModelSpec spec = settings_default().model;
    REQUIRE(model_resolve(&spec, 1, 1, &error), &error);
    Graph *graph = graph_new();
    graph_backward(
        graph, graph_mean_square(graph, model_build(graph, &spec, graph_tensor(graph, 512, 1))));
    CHECK(graph_parameter_count(graph) == 2 * 300 + 3 * (300 * 300 + 300) + 301, "parameters");
    CHECK(graph_product_flops(graph) == 3 * 2.0 * 512 * (3 * 300 * 300 + 300), "flops");
    graph_free(graph);
    report("the paper's network has 271,801 parameters, and 0.83 GFLOP of products a step");
}

void test_graph(void)
{
    const char *set;
    for (size_t s = 0; (set = cpu_kernel_set_name(s)); s++) {
        CpuBackend cpu;
        Error error;
        REQUIRE(cpu_backend(&cpu, set, 1, &error), &error);
        models_have_the_right_gradients(&cpu.backend);
        shared_nodes_add_their_gradients(&cpu.backend);
    }
    temporaries_share_memory();
    the_papers_network_has_its_size();
}
