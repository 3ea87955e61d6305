#include "fit/step.h"

#include "base/memory.h"
#include "fit/loss.h"
#include "graph/maths.h"

#include <stdlib.h>

typedef struct {
    Node points, values;
} Batch;

static RandomStream batch_stream(const Training *training)
{
    return random_stream(training->seed, "batch");
}

static Batch new_batch(Graph *graph, const Problem *problem, size_t rows)
{
    Node points = graph_tensor(graph, rows, problem->axis_count);
    return (Batch){points, graph_tensor(graph, rows, problem->field_count)};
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

/* `fixed` is the whole training split. */
static Batch fixed_batch(Graph *graph, const Problem *problem, Batch fixed,
                         const Training *training)
{
    RandomStream stream = batch_stream(training);
    if (training->batch == graph_shape(graph, fixed.points).rows)
        return fixed;
    Batch batch = new_batch(graph, problem, training->batch);
    graph_emit(graph, (Op){OP_DRAW_ROWS, .in = {fixed.points, fixed.values},
                           .out = {batch.points, batch.values}, .stream = stream});
    return batch;
}

/* Whether a step is points and values alone. Everything else is trained on its equations. */
static bool is_plain_regression(const Problem *problem, const Settings *settings)
{
    return problem->regression && settings->training.sampling == SAMPLING_RANDOM &&
           !model_is_separable(&settings->model);
}

static Node add_loss(Step *step, const Problem *problem, Batch fixed, const Settings *settings)
{
    Graph *graph = step->graph;
    const Training *training = &settings->training;
    if (fixed.points || is_plain_regression(problem, settings)) {
        Batch batch = fixed.points ? fixed_batch(graph, problem, fixed, training)
                                   : fresh_batch(graph, problem, training);
        Node prediction = model_build(graph, &settings->model, batch.points);
        return graph_mean_square(graph, graph_subtract(graph, prediction, batch.values), 0);
    }
    Loss loss = loss_build(graph, problem, settings, FOR_TRAINING);
    if (!problem->regression)
        step->terms = graph_record(graph, loss.terms, LOSS_WINDOW);
    return loss.total;
}

/* With `axes`, the array holds points, which the network sees scaled. */
static bool upload(Executor *executor, Node node, const Array *array, const Axis *axes,
                   Error *error)
{
    size_t count = array->rows * array->cols;
    float *values = allocate_large(count, sizeof *values, array->name, error);
    for (size_t i = 0; values && i < count; i++)
        values[i] =
            (float)(axes ? axis_to_unit(&axes[i % array->cols], array->f64[i]) : array->f64[i]);
    bool ok = values && executor->write(executor, node, values, error);
    free(values);
    return ok;
}

Step *step_new(const Problem *problem, Split train, const Settings *settings,
               const Backend *backend, Error *error)
{
    const Training *training = &settings->training;
    Step *step = allocate(1, sizeof *step);
    Graph *graph = step->graph = graph_new();
    Batch fixed = {0};
    if (train.input) {
        fixed = new_batch(graph, problem, train.input->rows);
        graph_keep(graph, fixed.points);
        graph_keep(graph, fixed.values);
    }

    Node loss = add_loss(step, problem, fixed, settings);
    step->losses = graph_record(graph, loss, LOSS_WINDOW);
    Node gradients = graph_backward(graph, loss);
    graph_adam(graph, gradients, (Schedule){training->lr, max_size(training->steps, 1)});
    graph_plan(graph);

    step->executor = backend->open(backend, graph, error);
    if (step->executor &&
        (!train.input || (upload(step->executor, fixed.points, train.input, problem->axes, error) &&
                          upload(step->executor, fixed.values, train.output, NULL, error))))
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
