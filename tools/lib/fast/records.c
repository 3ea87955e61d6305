#include "fast/records.h"

#include "fast/network/weights.h"
#include "model/layers.h"
#include "training/filter.h"

static float *weights_of(const Run *run, const char *prefix, size_t layer, const char *part)
{
    return arrays_find(&run->dataset->archive.arrays, weight_name(prefix, layer, part).text)->f32;
}

bool store_filter(Run *run, double *misfit, Error *error)
{
    static const double STRONGEST = 1e-3; /* in the training split; tanh then errs by 3e-7 */
    const Problem *problem = run->dataset->problem;
    if (!add_zero_weights(run, 1, 1, FLOAT32, error))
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
