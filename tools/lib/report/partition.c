#include "report/partition.h"

#include "base/memory.h"

double *partition_points(const Run *run, Error *error)
{
    const Dataset *dataset = run->dataset;
    const Arrays *arrays = &dataset->archive.arrays;
    const Array *shift = arrays_find(arrays, "layer1.shift");
    const Array *weight = arrays_find(arrays, "layer1.weight");
    const Array *bias = arrays_find(arrays, "layer1.bias");
    size_t neurons = run->settings.model.width;
    bool plain = weight && bias && weight->rows * weight->cols == neurons &&
                 bias->rows * bias->cols == neurons;
    if (dataset->problem->axis_count != 1 || dataset->problem->samples ||
        !(plain || (shift && shift->rows * shift->cols == neurons))) {
        error_set(error, false, "only repnn and dnn on one axis have partition points to count");
        return NULL;
    }
    double *points = allocate(neurons, sizeof *points);
    for (size_t i = 0; i < neurons; i++)
        points[i] = plain ? -array_at(bias, i) / array_at(weight, i) : -array_at(shift, i);
    return points;
}
