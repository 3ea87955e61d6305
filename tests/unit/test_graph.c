/* The backward pass against finite differences, and the memory plan. */
#include "check.h"
#include "small.h"

#include "base/memory.h"
#include "cpu/cpu.h"
#include "run/network.h"
#include "training/loss.h"
#include "training/records.h"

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

static Node misfit(Graph *graph, Node prediction)
{
    size_t fields = graph_shape(graph, prediction).cols;
    Node target = graph_uniform(graph, POINTS, fields, random_stream(1, "targets"));
    return graph_mean_square(graph, graph_subtract(graph, prediction, target), 0);
}

static Trial open_trial(Graph *graph, Node loss, const Backend *backend)
{
    Trial trial = {graph, NULL, graph_keep(graph, loss), graph_backward(graph, loss)};
    trial.executor = open_with_weights(graph, backend);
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
static void check_gradients(Graph *graph, Node loss, const Backend *backend, const char *what)
{
    Trial trial = open_trial(graph, loss, backend);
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

static void models_have_the_right_gradients(const Backend *backend)
{
    Error error;
    for (int model = 0; !model_is_operator(model); model++) {
        for (Activation activation = 0; activation < ACTIVATION_NONE; activation++)
            for (size_t size = 1; size <= 3; size += 2) {
                ModelSpec spec = small_settings(model, activation).model;
                spec.layers = size;
                REQUIRE(model_resolve(&spec, size, 2, &error), &error);
                Graph *graph = graph_new();
                Node prediction = model_build(graph, &spec, sample_points(graph, spec.inputs));
                check_gradients(graph, misfit(graph, prediction), backend,
                                activation_name(spec.activation));
            }
        report("%s: %s's gradients match central differences, with every activation",
               backend->kernels, model_name(model));
    }
}

static void check_loss_gradients(const char *text, Settings settings, const Backend *backend)
{
    Problem *problem = small_problem(text, &settings);
    Graph *graph = graph_new();
    check_gradients(graph, loss_build(graph, problem, (Split){0}, &settings, FOR_TRAINING).total,
                    backend, activation_name(settings.model.activation));
    problem_free(problem);
}

static void equations_have_the_right_gradients(const Backend *backend)
{
    static const char SYSTEM[] =
        "domain x in [0, 3]\n domain y in [-4, 1]\n domain t in [2, 5]\n field u, v\n"
        "equation a: u_t + u*v_x - (2 + sin(y))*u_yy + u_xy = exp(v/4)\n"
        "equation a: v_ttt + v_xxxx/4 = abs(u + 9)/9\n"
        "equation b: u + 2*u_x = t at x = 3\n equation b: v = 1 at y = -1, t = 2\n"
        "periodic c: u, v_y along y\n loss a^(1/3) + sqrt(b) + 2*c";
    static const char LINE[] = "domain x in [1, 4]\n field u\n equation a: u_xx + u*u_x = x\n"
                               "equation b: u = 1 at x = 1\n equation b: u_x = 0 at x = 4";
    for (int model = 0; !model_is_operator(model); model++) {
        Settings settings = small_settings(model, model % 2 ? ACTIVATION_SINE : ACTIVATION_TANH);
        settings.model.width = 4;
        settings.training.batch = 7;
        check_loss_gradients(SYSTEM, settings, backend);
        settings.training.lattice = (Reals){{3, 4, 2}, 3};
        if (small_is_separable(model)) {
            check_loss_gradients(SYSTEM, settings, backend);
            settings.training.batch = COUNT_UNSET;
            check_loss_gradients(SYSTEM, settings, backend);
        }
        settings.training.lattice.count = 1;
        settings.model.activation = model % 2 ? ACTIVATION_SIGMOID : ACTIVATION_SOFTSIGN;
        check_loss_gradients(LINE, settings, backend);
        report("%s: so do %s's through equations, with every sampling", backend->kernels,
               model_name(model));
    }
}

static void inverse_problems_have_the_right_gradients(const Backend *backend)
{
    for (size_t variant = 0; variant < 4; variant++) {
        Settings settings = small_settings(variant == 0 ? 1 : 0, ACTIVATION_TANH);
        settings.model.width = 4;
        settings.training.batch = variant == 3 ? COUNT_UNSET : 7;
        if (variant > 1)
            settings.training.lattice = (Reals){{3, 4, 2}, 3};
        else
            settings.training.sampling = SAMPLING_RANDOM;
        Dataset *dataset = small_observations(&settings, true);
        dataset->problem->fields[1].scale = 3;
        dataset->problem->fields[1].offset = -2;
        Graph *graph = graph_new();
        Loss loss = loss_build(graph, dataset->problem, dataset->train, &settings, FOR_TRAINING);
        check_gradients(graph, loss.total, backend, "inverse");
        dataset_free(dataset);
    }
    report("%s: so do those of unknowns and observations, with every sampling", backend->kernels);
}

static void check_operator_gradients(int model, size_t samples, size_t times,
                                     const Backend *backend)
{
    Settings settings = settings_default();
    settings.model.model = model;
    settings.model.width = samples > 100 ? 1 : 3;
    settings.model.layers = 2;
    settings.model.rank = 5;
    settings.training.times = times;
    settings.training.batch = samples > 100 ? 9 : 2;
    if (strstr(model_name(model), "deeponet"))
        settings.model.init = SCHEME_UNIFORM;
    Error error;
    Dataset *dataset = dataset_new(NULL);
    REQUIRE(dataset_hold_records(dataset, "p", samples, 1, &error) &&
                dataset_add_split(dataset, SPLIT_TRAIN, 9, &error) &&
                settings_resolve(&settings, dataset, &error),
            &error);
    for (size_t i = 0; i < 9 * samples; i++) {
        dataset->train.input->f64[i] = random_normal(random_stream(1, "in"), 0, i) + 0.3;
        dataset->train.output->f64[i] =
            random_normal(random_stream(1, "out"), 0, i) + 3 * dataset->train.input->f64[i];
    }
    Graph *graph = graph_new();
    check_gradients(graph, records_loss(graph, dataset->problem, dataset->train, &settings),
                    backend, model_name(model));
    dataset_free(dataset);
}

static void operators_have_the_right_gradients(const Backend *backend)
{
    for (int model = 0; model_name(model); model++) {
        if (!model_is_operator(model))
            continue;
        check_operator_gradients(model, 8, COUNT_UNSET, backend);
        check_operator_gradients(model, 7, strstr(model_name(model), "deeponet") ? 3 : COUNT_UNSET,
                                 backend);
        if (strcmp(model_name(model), "causal-deeponet") == 0) /* enough rows to take the FFTs */
            check_operator_gradients(model, 114, COUNT_UNSET, backend);
        report("%s: %s's gradients match central differences", backend->kernels, model_name(model));
    }
}

static void the_operators_have_the_papers_sizes(void)
{
    for (int model = 0; model_name(model); model++) {
        Error error;
        ModelSpec spec = settings_default().model;
        spec.model = model;
        spec.samples = 2500;
        if (!model_is_operator(model))
            continue;
        REQUIRE(model_resolve(&spec, 1, 1, &error), &error);
        Graph *graph = graph_new();
        network_build(graph, &spec, 1, &(Node){0});
        size_t expected = model_is_solved(&spec)                  ? 2501
                          : strcmp(model_name(model), "fno") == 0 ? 2466273
                                                                  : 1909148;
        CHECK(graph_parameter_count(graph) == expected, "%s has %zu", model_name(model),
              graph_parameter_count(graph));
        graph_free(graph);
    }
    report("the DeepONets have the paper's 1,909,148 parameters, and FNO its 2,466,273");
}

static void a_root_of_zero_has_no_gradient(const Backend *backend)
{
    Settings settings = small_settings(0, ACTIVATION_TANH);
    settings.model.init = SCHEME_XAVIER;
    settings.model.nu_k = 0;
    Problem *problem = small_problem("domain x in [0, 1]\n field u\n equation a: u_x = 1\n"
                                     "equation b: u = 0 at x = 0\n loss a + b^(1/3)",
                                     &settings);
    Graph *graph = graph_new();
    Trial trial = open_trial(
        graph, loss_build(graph, problem, (Split){0}, &settings, FOR_TRAINING).total, backend);
    float *gradients = run_and_read(graph, trial.executor, trial.gradients);
    double sum = 0;
    for (size_t i = 0; i < graph_shape(graph, trial.gradients).rows * ROW_ALIGNMENT; i++)
        sum += fabsf(gradients[i]);
    CHECK(isfinite(sum) && sum > 0, "the gradients add up to %g", sum);
    free(gradients);
    executor_close(trial.executor);
    graph_free(graph);
    problem_free(problem);
    report("%s: a term that is exactly zero under a root leaves the gradient finite",
           backend->kernels);
}

static void shared_nodes_add_their_gradients(const Backend *backend)
{
    Graph *graph = graph_new();
    Init init = {INIT_NORMAL, 0.6};
    Node weight = graph_weight(graph, "w", 5, 5, init), bias = graph_weight(graph, "b", 1, 5, init);
    Node first = graph_dense(graph, sample_points(graph, 5), weight, bias, ACTIVATION_TANH);
    Node second = graph_dense(graph, first, weight, bias, ACTIVATION_BSPLINE);
    Node sum = graph_add(graph, first, graph_scale(graph, -2, second));
    check_gradients(graph, misfit(graph, sum), backend, "shared");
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
        graph, graph_mean_square(graph, model_build(graph, &spec, graph_tensor(graph, 512, 1)), 0));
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
        if (cpu.least_strip_points != SIZE_MAX) /* test_strips ties these to the matrices */
            cpu.least_strip_points = 1;
        models_have_the_right_gradients(&cpu.backend);
        equations_have_the_right_gradients(&cpu.backend);
        inverse_problems_have_the_right_gradients(&cpu.backend);
        operators_have_the_right_gradients(&cpu.backend);
        a_root_of_zero_has_no_gradient(&cpu.backend);
        shared_nodes_add_their_gradients(&cpu.backend);
    }
    temporaries_share_memory();
    the_operators_have_the_papers_sizes();
    the_papers_network_has_its_size();
}
