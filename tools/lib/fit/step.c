#include "fit/step.h"

#include "base/memory.h"
#include "fit/loss.h"
#include "fit/observations.h"
#include "fit/records.h"
#include "fit/unknowns.h"
#include "graph/maths.h"

#include <stdlib.h>

static RandomStream batch_stream(const Training *training)
{
    return random_stream(training->seed, "batch");
}

static Batch fresh_batch(Graph *graph, const Problem *problem, const Training *training)
{
    Node points =
        graph_uniform(graph, training->batch, problem->axis_count, batch_stream(training));
    /* Neighbours saturate the same neurons, whose zero gradients a product can then skip. */
    if (problem->axis_count == 1)
        points = graph_sort(graph, points);
    Pick axes[MAX_AXES];
    for (size_t i = 0; i < problem->axis_count; i++)
        axes[i] = (Pick){points, PICK_EACH, .column = i};
    Formula exact = problem_exact(problem, NETWORK_UNITS);
    Node values = graph_formula(graph, (Points){.rows = training->batch}, &exact, axes);
    expr_pool_clear(&exact.pool);
    return (Batch){points, values};
}

/* Whether a step is points and values alone. Everything else is trained on its equations. */
static bool is_plain_regression(const Problem *problem, const Settings *settings)
{
    return problem->regression && settings->training.sampling == SAMPLING_RANDOM &&
           !model_is_separable(&settings->model);
}

static Node add_loss(Step *step, const Problem *problem, Split train, const Settings *settings)
{
    Graph *graph = step->graph;
    const Training *training = &settings->training;
    if (problem->samples) {
        step->loss_unit = records_loss_unit(problem, training);
        return records_loss(graph, problem, train, settings);
    }
    if ((problem->regression && train.input) || is_plain_regression(problem, settings)) {
        Batch batch =
            train.input ? batch_draw(graph, problem, train, training->batch, batch_stream(training))
                        : fresh_batch(graph, problem, training);
        Node prediction = model_build(graph, &settings->model, batch.points);
        return graph_mean_square(graph, graph_subtract(graph, prediction, batch.values), 0);
    }
    Loss loss = loss_build(graph, problem, train, settings, FOR_TRAINING);
    if (!problem->regression)
        step->terms = graph_record(graph, loss.terms, LOSS_WINDOW);
    step->loss_unit = loss.unit;
    return loss.total;
}

Step *step_plan(const Problem *problem, Split train, const Settings *settings)
{
    const Training *training = &settings->training;
    Step *step = allocate(1, sizeof *step);
    Graph *graph = step->graph = graph_new();
    step->loss_unit = 1;
    Node loss = add_loss(step, problem, train, settings);
    step->losses = graph_record(graph, loss, LOSS_WINDOW);
    graph_remember(graph, step->losses, "losses", "");
    for (size_t i = 0; training->unknown_lr > 0 && i < problem->unknown_count; i++)
        graph_set_rate(graph, unknown_weight(graph, &problem->unknowns[i]), training->unknown_lr);
    Node gradients = graph_backward(graph, loss);
    (training->optimizer == OPTIMIZER_SOAP ? graph_soap : graph_adam)(
        graph, gradients, (Schedule){training->lr, max_size(training->steps, 1)});
    graph_plan(graph);
    return step;
}

Step *step_new(const Problem *problem, Split train, const Settings *settings,
               const Backend *backend, Error *error)
{
    Step *step = step_plan(problem, train, settings);
    step->executor = backend->open(backend, step->graph, error);
    if (step->executor)
        return step;
    step_free(step);
    return NULL;
}

void step_free(Step *step)
{
    if (!step)
        return;
    executor_close(step->executor);
    graph_free(step->graph);
    free(step);
}

bool step_check_targets(const Problem *problem, const Settings *settings, size_t number,
                        Error *error)
{
    enum { SEARCHED_POINTS = 1 << 18 };
    if (!is_plain_regression(problem, settings))
        return problem_check_sources(problem, SEARCHED_POINTS, error);
    const Training *training = &settings->training;
    double point[MAX_AXES], values[MAX_FIELDS];
    for (size_t i = 0; i < training->batch; i++) {
        for (size_t j = 0; j < problem->axis_count; j++) {
            float unit = uniform_point(batch_stream(training), number, i * problem->axis_count + j);
            point[j] = axis_from_unit(&problem->axes[j], (double)unit);
        }
        if (!problem_evaluate(problem, point, values, 1, error))
            return false;
    }
    return true;
}
