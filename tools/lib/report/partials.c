#include "report/partials.h"

#include "base/memory.h"
#include "cpu/blas.h"
#include "graph/draft.h"
#include "run/weights.h"
#include "training/probe.h"

#include <stdlib.h>
#include <string.h>

enum { BLOCK = 504 };

static void of_shallow(const Run *run, const bool *used, const double *points, size_t count,
                       double **columns)
{
    const Problem *problem = run->dataset->problem;
    const Quantity *quantities = problem->quantities;
    Shallow network = shallow_of(problem, &run->dataset->archive.arrays);
    for (size_t q = 0; q < problem->quantity_count; q++) {
        double *values = used[MAX_AXES + q] && !columns[MAX_AXES + q]
                             ? shallow_at(&network, points, count, quantities[q].order)
                             : NULL;
        for (size_t same = q; values && same < problem->quantity_count; same++) {
            if (!used[MAX_AXES + same] ||
                memcmp(quantities[same].order, quantities[q].order, MAX_AXES) != 0)
                continue;
            columns[MAX_AXES + same] = doubles(count);
            for (size_t i = 0; i < count; i++)
                columns[MAX_AXES + same][i] =
                    values[i * problem->field_count + quantities[same].field];
        }
        free(values);
    }
}

/* Gives each quantity a kept column, in the network's units. */
static Graph *graph_of(const Run *run, const bool *used, Node *inputs, Node *outputs)
{
    const Problem *problem = run->dataset->problem;
    bool separable = model_is_separable(&run->settings.model);
    Graph *graph = graph_new();
    Site site = {.count = BLOCK, .points.rows = BLOCK};
    for (size_t a = 0; a < problem->axis_count; a++) {
        inputs[a] =
            separable || a == 0
                ? graph_keep(graph, graph_tensor(graph, BLOCK, separable ? 1 : problem->axis_count))
                : NO_NODE;
        site.axes[0][a] = site.axes[1][a] =
            (Pick){inputs[separable ? a : 0], PICK_EACH, .column = separable ? 0 : a};
    }
    Probe *probe = probe_new(graph, &run->settings.model, problem);
    for (size_t q = 0; q < problem->quantity_count; q++)
        if (used[MAX_AXES + q])
            probe_ask(probe, &site, &problem->quantities[q]);
    for (size_t q = 0; q < problem->quantity_count; q++) {
        Draft draft = {.formula.outputs = 1};
        if (!used[MAX_AXES + q])
            continue;
        draft.formula.results[0] =
            reading_expr(&draft, probe_read(probe, &site, &problem->quantities[q]));
        outputs[q] = graph_keep(graph, draft_finish(&draft, graph, site.points));
    }
    probe_free(probe);
    graph_plan(graph);
    return graph;
}

static bool write_points(const Problem *problem, Executor *executor, const Node *inputs,
                         const double *points, size_t count, Error *error)
{
    size_t axes = problem->axis_count, width = axes > 1 && inputs[1] ? 1 : axes;
    bool ok = true;
    for (size_t a = 0; ok && a < axes; a += width) {
        float block[BLOCK * MAX_AXES] = {0};
        for (size_t i = 0; i < count * width; i++)
            block[i] = (float)axis_to_unit(&problem->axes[a + i % width],
                                           points[i / width * axes + a + i % width]);
        ok = executor->write(executor, inputs[a], block, error);
    }
    return ok;
}

bool run_partials(const Run *run, const Backend *backend, const bool *used, const double *points,
                  size_t count, double **columns, Error *error)
{
    const Problem *problem = run->dataset->problem;
    if (run_is_shallow(run))
        return blas_load(error) && (of_shallow(run, used, points, count, columns), true);
    bool ok = true, any = false;
    for (size_t q = 0; ok && q < problem->quantity_count; q++)
        if (used[MAX_AXES + q]) {
            ok = check_derivative(problem, &problem->quantities[q], &run->settings.model, error);
            columns[MAX_AXES + q] = doubles(count);
            any = true;
        }
    if (!ok || !any)
        return ok;
    Node inputs[MAX_AXES] = {0}, outputs[MAX_QUANTITIES] = {0};
    Graph *graph = graph_of(run, used, inputs, outputs);
    Executor *executor = backend->open(backend, graph, error);
    ok = executor && weights_upload(graph, executor, &run->dataset->archive.arrays, error);
    for (size_t first = 0; ok && first < count; first += BLOCK) {
        size_t rows = min_size(BLOCK, count - first);
        ok = write_points(problem, executor, inputs, points + first * problem->axis_count, rows,
                          error) &&
             executor->run(executor, 0, 1, error);
        for (size_t q = 0; ok && q < problem->quantity_count; q++) {
            const Quantity *quantity = &problem->quantities[q];
            float block[BLOCK];
            ok = !outputs[q] || executor->read(executor, outputs[q], block, error);
            for (size_t i = 0; ok && outputs[q] && i < rows; i++)
                columns[MAX_AXES + q][first + i] =
                    (quantity_order(quantity) ? 0 : problem->fields[quantity->field].offset) +
                    quantity_scale(problem, quantity) * (double)block[i];
        }
    }
    executor_close(executor);
    graph_free(graph);
    return ok;
}
