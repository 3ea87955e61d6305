#include "report/metrics.h"

#include "base/memory.h"
#include "fit/weights.h"
#include "report/scores.h"
#include "report/section.h"

#include <stdlib.h>
#include <string.h>

/* Powers of two, so that every point of the grid is exactly a float. */
enum { CELLS = 1 << 14, PLANE_CELLS = 1 << 10, SATURATION_CELLS = 1 << 9 };

static int ascending(const void *a, const void *b)
{
    double left = *(const double *)a, right = *(const double *)b;
    return (left > right) - (left < right);
}

double median(double *values, size_t count)
{
    qsort(values, count, sizeof *values, ascending);
    return (values[(count - 1) / 2] + values[count / 2]) / 2;
}

typedef struct {
    double output_rms, slope_median, slope_max;
} Magnitudes;

static bool measure_magnitudes(const Run *run, const Backend *backend, Magnitudes *result,
                               Error *error)
{
    size_t axes = run->dataset->problem->axis_count, fields = run->dataset->problem->field_count;
    Section line;
    bool ok = section_evaluate(&line, run, 1, CELLS + 1, NULL, NULL, backend, error);
    double *slopes = allocate(CELLS, sizeof *slopes), squares = 0;
    for (size_t i = 0; ok && i < CELLS; i++) {
        const double *value = line.predicted + i * fields, *point = line.points + i * axes;
        squares += *value * *value;
        slopes[i] = fabs(value[fields] - *value) / (point[axes] - *point);
    }
    result->output_rms = sqrt(squares / CELLS);
    result->slope_median = median(slopes, CELLS);
    result->slope_max = slopes[CELLS - 1];
    section_clear(&line);
    free(slopes);
    return ok;
}

/* Of one field, or with NULL of all. NaN if there is no such field. */
static double largest_error(const Problem *problem, const Section *section, const char *field)
{
    double largest = -1;
    for (size_t i = 0; i < section->count * problem->field_count; i++) {
        double miss = fabs(section->predicted[i] - section->exact[i]);
        if (!field || strcmp(problem->fields[i % problem->field_count].name, field) == 0)
            largest = miss > largest || isnan(miss) ? miss : largest;
    }
    return largest < 0 ? (double)NAN : largest;
}

static bool measure_largest_error(const Run *run, size_t rank, const Backend *backend,
                                  double *largest, Error *error)
{
    Section section;
    bool ok = section_evaluate(&section, run, rank, rank == 1 ? CELLS + 1 : PLANE_CELLS + 1, NULL,
                               NULL, backend, error);
    if (ok)
        *largest = largest_error(run->dataset->problem, &section, NULL);
    section_clear(&section);
    return ok;
}

static bool measure_last_error(const Run *run, const char *field, const Backend *backend,
                               double *largest, Error *error)
{
    const Dataset *dataset = run->dataset;
    const Axis *last = &dataset->problem->axes[dataset->problem->axis_count - 1];
    char *fix = text_format("%s=%s", last->name, exact_digits(last->high).text);
    Section section;
    bool ok = section_of_data(&section, run, dataset->train.input ? dataset->train : dataset->test,
                              fix, backend, error);
    if (ok)
        *largest = largest_error(dataset->problem, &section, field);
    section_clear(&section);
    free(fix);
    return ok;
}

/* For a loss with the summand c term^p, this is p. NaN if there is no such term. */
static double exponent_in_loss(const Problem *problem, const char *name)
{
    double terms[MAX_TERMS], loss[3];
    for (size_t k = 0; k < COUNT_OF(loss); k++) {
        for (size_t i = 0; i < problem->term_count; i++)
            terms[i] = strcmp(problem->terms[i].name, name) == 0 ? exp2((double)k) : 1;
        loss[k] = problem_loss_at(problem, terms);
    }
    return log2((loss[2] - loss[1]) / (loss[1] - loss[0]));
}

static const char *after_prefix(const char *name, const char *prefix)
{
    return strncmp(name, prefix, strlen(prefix)) == 0 ? name + strlen(prefix) : NULL;
}

static bool is_dense_tanh(const Op *op)
{
    return op->kind == OP_PRODUCT && op->activation == ACTIVATION_TANH;
}

static bool count_unsaturated(const Graph *graph, Executor *executor, double *share, Error *error)
{
    size_t unsaturated = 0, all = 0;
    bool ok = true;
    for (const Op *op = graph->ops; ok && op < graph->ops + graph->op_count; op++) {
        if (!is_dense_tanh(op))
            continue;
        size_t count = SATURATION_CELLS * graph_shape(graph, op->out[0]).cols;
        float *outputs = allocate_large(count, sizeof *outputs, "a layer's outputs", error);
        ok = outputs && executor->read(executor, op->out[0], outputs, error);
        for (size_t i = 0; ok && i < count; i++)
            unsaturated += fabsf(outputs[i]) < tanhf(2);
        all += count;
        free(outputs);
    }
    *share = (double)unsaturated / (double)all;
    return ok;
}

static bool measure_unsaturated(const Run *run, const Backend *backend, double *share, Error *error)
{
    const ModelSpec *model = &run->settings.model;
    Graph *graph = graph_new();
    Node input = graph_keep(graph, graph_tensor(graph, SATURATION_CELLS, model->inputs));
    model_build(graph, model, input);
    for (size_t i = 0; i < graph->op_count; i++)
        if (is_dense_tanh(&graph->ops[i]))
            graph_keep(graph, graph->ops[i].out[0]);
    graph_plan(graph);

    float *points = allocate(SATURATION_CELLS * model->inputs, sizeof *points);
    for (size_t i = 0; i < SATURATION_CELLS; i++)
        points[i * model->inputs] = (float)(2 * i + 1) / SATURATION_CELLS - 1;
    Executor *executor = backend->open(backend, graph, error);
    bool ok = executor && weights_upload(graph, executor, &run->dataset->archive.arrays, error) &&
              executor->write(executor, input, points, error) &&
              executor->run(executor, 0, 1, error) &&
              count_unsaturated(graph, executor, share, error);
    executor_close(executor);
    graph_free(graph);
    free(points);
    return ok;
}

static bool measure(const Run *run, const char *name, const Backend *backend, double *value,
                    Error *error)
{
    if (strcmp(name, "minutes") == 0 || strcmp(name, "cpu_seconds") == 0) {
        *value = run->outcome.cpu_seconds / (*name == 'm' ? 60 : 1);
        return true;
    }
    if (strcmp(name, "batch") == 0) {
        *value = (double)run->settings.training.batch;
        return true;
    }
    const char *term = after_prefix(name, "exponent.");
    if (term) {
        *value = exponent_in_loss(run->dataset->problem, term);
        return true;
    }
    const char *field = after_prefix(name, "max_abs.last.");
    if (field)
        return measure_last_error(run, field, backend, value, error);
    if (strcmp(name, "max_abs.slice") == 0)
        return measure_largest_error(run, 1, backend, value, error);
    if (strcmp(name, "max_abs.grid") == 0)
        return measure_largest_error(run, 2, backend, value, error);
    if (strcmp(name, "unsaturated") == 0 && !run->dataset->problem->samples)
        return measure_unsaturated(run, backend, value, error);

    Magnitudes sizes;
    const double *size = strcmp(name, "output_rms") == 0     ? &sizes.output_rms
                         : strcmp(name, "slope_median") == 0 ? &sizes.slope_median
                         : strcmp(name, "slope_max") == 0    ? &sizes.slope_max
                                                             : NULL;
    if (size) {
        bool ok = measure_magnitudes(run, backend, &sizes, error);
        *value = *size;
        return ok;
    }
    const char *on_training = run->dataset->train.input ? after_prefix(name, "train.") : NULL;
    name = on_training ? on_training : name;
    json_t *scores = run_scores(
        run, run->dataset, on_training ? run->dataset->train : run->dataset->test, backend, error);
    bool ok =
        scores && (!after_prefix(name, "residual.") || add_residuals(run, backend, scores, error));
    const json_t *score = json_object_get(scores, name);
    *value = score ? json_number_value(score) : (double)NAN;
    json_decref(scores);
    return ok;
}

bool run_metric(const Run *run, const char *name, const Backend *backend, double *value,
                Error *error)
{
    return measure(run, name, backend, value, error) &&
           (isfinite(*value) || fail(error, "it has no figure called '%s'", name));
}
