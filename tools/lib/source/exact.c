/* Points drawn uniformly in the box and its regions, with the exact solution there. */
#include "source/source.h"

#include "geometry/scatter.h"

static bool fill(const Problem *problem, Split split, size_t seed, Error *error)
{
    const Array *input = split.input;
    RandomStream stream = random_stream(seed, input->name);
    Scatter inside =
        problem->inside ? scatter_on(problem, &(Locus){0}, input->rows, stream) : (Scatter){0};
    for (size_t i = 0; i < input->rows * input->cols; i++)
        input->f64[i] = inside.count ? inside.points[i % (inside.count * input->cols)]
                                     : axis_from_unit(&problem->axes[i % input->cols],
                                                      2 * random_uniform(stream, 0, i) - 1);
    scatter_clear(&inside);
    return problem_evaluate(problem, input->f64, split.output->f64, input->rows, error);
}

bool draw_from_exact(Dataset *dataset, const DatasetSpec *spec, Error *error)
{
    const Problem *problem = dataset->problem;
    for (const Field *field = problem->fields; field < problem->fields + problem->field_count;
         field++)
        if (field->observed && !field_is_known(field))
            return fail_in(
                problem, field->declared, error,
                "%s is observed, so it needs --table FILE, or a 'simulate' or 'exact' line",
                field->name);
    size_t test_points = problem_has_exact(problem) ? spec->test_points : 0;
    if (!dataset_add_split(dataset, SPLIT_TEST, test_points, error) ||
        !fill(problem, dataset->test, spec->seed, error))
        return false;
    if (spec->train_points == COUNT_UNSET)
        return true;
    if (!dataset_add_split(dataset, SPLIT_TRAIN, spec->train_points, error) ||
        !fill(problem, dataset->train, spec->seed, error))
        return false;
    if (!problem->regression)
        hide_unobserved(problem, dataset->train);
    return true;
}
