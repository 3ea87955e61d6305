#include "fast/estimate/distance.h"

enum { SAMPLES = 6000 };

Yardstick yardstick_new(const Formulation *formulation, Split observations)
{
    const Problem *problem = formulation->problem;
    Yardstick yardstick = {formulation, .scales = scales_of(formulation, observations)};
    for (size_t f = 0; f < problem->field_count; f++) {
        if (!formulation->components[f].support.depends && !formulation->components[f].pressure)
            continue;
        Scatter *own = &yardstick.samples[f];
        *own = scatter_on(problem, &(Locus){.where = problem->fields[f].support}, SAMPLES,
                          random_stream(0, "norms"));
        for (size_t i = 0; i < own->count * problem->axis_count; i++) {
            size_t axis = i % problem->axis_count;
            own->points[i] *= formulation->box[axis].low == problem->axes[axis].low ? 1 : -1;
        }
    }
    return yardstick;
}

void yardstick_clear(Yardstick *yardstick)
{
    for (size_t f = 0; f < MAX_FIELDS; f++)
        scatter_clear(&yardstick->samples[f]);
}

/* A slab has only a part of an axis, so the samples are drawn into that. */
static double sampled_distance(const Yardstick *yardstick, size_t field, const Piecewise *first,
                               const Piecewise *second)
{
    const Formulation *formulation = yardstick->formulation;
    const Scatter *samples = &yardstick->samples[field];
    size_t count = second ? samples->count : (samples->count + 9) / 10;
    double sum = 0;
    for (size_t i = 0; i < count; i++) {
        double point[MESH_AXES] = {0};
        for (size_t a = 0; a < formulation->axes; a++) {
            Interval range = partition_range(&first->mesh.along[a]);
            double unit =
                axis_to_unit(&formulation->box[a], samples->points[i * formulation->axes + a]);
            point[a] = range.low + (range.high - range.low) * (unit + 1) / 2;
        }
        sum += pow(
            piecewise_at(first, point, NULL) - (second ? piecewise_at(second, point, NULL) : 0), 2);
    }
    return sqrt(sum / (double)count);
}

static bool is_sampled(const Yardstick *yardstick, size_t component)
{
    return component < yardstick->formulation->problem->field_count &&
           yardstick->samples[component].count > 0;
}

double component_norm(const Yardstick *yardstick, size_t component, const Piecewise *function)
{
    return is_sampled(yardstick, component) ? sampled_distance(yardstick, component, function, NULL)
                                            : piecewise_norm(function);
}

void field_sizes(const Yardstick *yardstick, const Solution *solution, double *sizes)
{
    for (size_t f = 0; f < yardstick->formulation->problem->field_count; f++)
        sizes[f] =
            error_scale(&yardstick->scales, f, component_norm(yardstick, f, &solution->fields[f]));
}

double relative_distance(const Yardstick *yardstick, const Solution *best, const Solution *other)
{
    double sizes[MAX_FIELDS], worst = 0;
    field_sizes(yardstick, best, sizes);
    for (size_t f = 0; f < yardstick->formulation->problem->field_count; f++) {
        const Piecewise *first = &best->fields[f], *second = &other->fields[f];
        double own = (is_sampled(yardstick, f) ? sampled_distance(yardstick, f, first, second)
                                               : piecewise_distance(first, second)) /
                     sizes[f];
        worst = isnan(own) ? (double)INFINITY : fmax(worst, own);
    }
    return worst;
}

void scale_components(const Yardstick *yardstick, const Solution *solution, double *scales)
{
    const Problem *problem = yardstick->formulation->problem;
    for (size_t c = 0; c < yardstick->formulation->component_count; c++) {
        size_t unknown = c - problem->field_count;
        bool logarithm = unknown < problem->unknown_count && problem->unknowns[unknown].positive;
        double size = c < solution->count && !logarithm
                          ? component_norm(yardstick, c, &solution->fields[c])
                          : 0;
        scales[c] = fmax(isfinite(size) ? size : 0, yardstick->scales.natural[c]);
    }
}
