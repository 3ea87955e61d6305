#include "fast/export.h"

#include "model/layers.h"
#include "run/unknowns.h"
#include "run/weights.h"
#include "training/filter.h"

#include <stdlib.h>
#include <string.h>

/* Resolves the settings again for these sizes, and adds weights that are all zero. */
static bool add_weights(Run *run, size_t width, size_t rank, Error *error)
{
    Arrays *arrays = &run->dataset->archive.arrays;
    Settings *settings = &run->settings;
    *settings = run->asked;
    settings->model.width = settings->model.width == COUNT_UNSET ? width : settings->model.width;
    settings->model.rank =
        settings->model.rank == COUNT_UNSET ? rank : max_size(rank, settings->model.rank);
    if (!settings_resolve(settings, run->dataset, error))
        return false;
    Graph *graph = run_weights(run);
    for (size_t w = 0; w < graph->weight_count; w++)
        graph->weights[w].init.kind = INIT_ZERO;
    run->outcome.parameters = graph_parameter_count(graph);
    bool ok = weights_initialise(graph, 0, arrays, error);
    graph_free(graph);
    return ok;
}

static float *weights_of(const Run *run, const char *prefix, size_t layer, const char *part)
{
    return arrays_find(&run->dataset->archive.arrays, weight_name(prefix, layer, part).text)->f32;
}

/* Factor r of the network is column r of the leading axis's slab, times the factors of the other
 * axes that the column belongs to. */
static void export_axis(Run *run, const Solution *solution, size_t axis, size_t leading)
{
    const Problem *problem = solution->problem;
    const Mode *mode = &solution->modes[axis];
    WeightName prefix = problem->axis_count > 1 ? axis_prefix(axis) : (WeightName){""};
    size_t each = solution_products(solution, leading), rank = each * problem->field_count,
           period = 1;
    for (size_t a = axis + 1; a < problem->axis_count; a++)
        period *= a == leading ? 1 : solution->modes[a].rank;
    double *slab = axis == leading ? solution_slab(solution, axis) : NULL;
    basis_first_layer(&mode->basis, weights_of(run, prefix.text, 1, "slope"),
                      weights_of(run, prefix.text, 1, "shift"));
    for (size_t r = 0; r < rank; r++) {
        float *weights = weights_of(run, prefix.text, 2, "weight") + r * run->settings.model.width;
        if (slab)
            basis_last_layer(&mode->basis, slab + r, rank, solution->amplitude[r / each], weights);
        else
            basis_last_layer(&mode->basis, mode->factors + r / period % mode->rank, mode->rank, 1,
                             weights);
    }
    free(slab);
}

bool export_solution(Run *run, const Solution *solution, Error *error)
{
    const Problem *problem = solution->problem;
    Arrays *arrays = &run->dataset->archive.arrays;
    size_t leading = solution_leading_axis(solution), each = solution_products(solution, leading),
           width = 0;
    for (size_t a = 0; a < problem->axis_count; a++)
        width = max_size(width, basis_width(&solution->modes[a].basis));
    if (!add_weights(run, width, each * problem->field_count, error))
        return false;
    for (size_t a = 0; a < problem->axis_count; a++)
        export_axis(run, solution, a, leading);
    Array *head = arrays_find(arrays, "head.weight");
    for (size_t r = 0; head && r < each * problem->field_count; r++)
        head->f32[r / each * head->cols + r] = 1;
    for (size_t i = 0; i < problem->unknown_count; i++)
        *unknown_array(&problem->unknowns[i], arrays)->f32 = (float)solution->unknowns[i];
    return true;
}

bool export_filter(Run *run, double *misfit, Error *error)
{
    static const double STRONGEST = 1e-3; /* in the training split; tanh then errs by 3e-7 */
    const Problem *problem = run->dataset->problem;
    if (!add_weights(run, 1, 1, error))
        return false;
    *misfit = 1;
    if (run->asked.training.steps == 0)
        return true;
    Filter filter = {weights_of(run, "branch.", 1, "weight"),
                     .constant = weights_of(run, "branch.", 1, "bias")};
    if (!filter_solve(run, &filter, error))
        return false;
    const Array *outputs = run->dataset->train.output;
    double peak = 1;
    for (size_t i = 0; i < outputs->rows * outputs->cols; i++)
        peak = fmax(peak, fabs(outputs->f64[i]) / problem->fields[0].scale);
    float shrink = (float)exp2(floor(log2(STRONGEST / peak)));
    for (size_t j = 0; j < problem->samples; j++)
        filter.taps[j] *= shrink;
    *filter.constant *= shrink;
    *weights_of(run, "branch.", 2, "weight") = 1 / shrink;
    *weights_of(run, "trunk.", 2, "bias") = 1;
    *misfit = filter.misfit;
    return true;
}
