#include "store/dataset.h"

#include "base/machine.h"
#include "base/memory.h"
#include "base/random.h"
#include "io/file.h"

#include <stdlib.h>
#include <string.h>

#define AT(member) offsetof(DatasetSpec, member)
const Option DATASET_OPTIONS[] = {
    {"seed", OPTION_COUNT, AT(seed), "N", "of the points drawn", "1", .max = UINT32_MAX},
    {"test-points", OPTION_COUNT, AT(test_points), "N", "size of the test split", "10000",
     .max = 1e8},
    {"train-points", OPTION_COUNT, AT(train_points), "N",
     "fix this many training points (default: train draws fresh ones at every step)", .min = 1,
     .max = 1e8},
    {0},
};

typedef struct {
    const char *input, *output;
} SplitNames;

static const SplitNames TEST = {"test_input", "test_output"},
                        TRAIN = {"train_input", "train_output"};

static bool draw_split(Dataset *dataset, SplitNames names, size_t count, size_t seed, Split *split,
                       Error *error)
{
    const Problem *problem = dataset->problem;
    Arrays *arrays = &dataset->archive.arrays;
    Array *input = arrays_add(arrays, names.input, FLOAT64, count, problem->axis_count, error);
    Array *output =
        input ? arrays_add(arrays, names.output, FLOAT64, count, problem->field_count, error)
              : NULL;
    if (!output)
        return false;
    RandomStream stream = random_stream(seed, names.input);
    for (size_t i = 0; i < count * input->cols; i++)
        input->f64[i] =
            axis_from_unit(&problem->axes[i % input->cols], 2 * random_uniform(stream, 0, i) - 1);
    *split = (Split){input, output};
    return problem_evaluate(problem, input->f64, output->f64, count, error);
}

static bool check_equations(const Problem *problem, const DatasetSpec *spec, Error *error)
{
    enum { CHECKED_POINTS = 10000 };
    if (problem->regression)
        return true;
    if (spec->train_points != COUNT_UNSET)
        return fail_usage(error, "--train-points is for a function to fit; equations are trained "
                                 "on fresh points, and never on their exact solution");
    return problem_check_sources(problem, CHECKED_POINTS, error);
}

Dataset *dataset_generate(Problem *problem, const DatasetSpec *spec, const char *command,
                          Error *error)
{
    double started = wall_seconds();
    Dataset *dataset = allocate(1, sizeof *dataset);
    dataset->problem = problem;
    size_t test_points = problem_has_exact(problem) ? spec->test_points : 0;
    if (!check_equations(problem, spec, error) ||
        !draw_split(dataset, TEST, test_points, spec->seed, &dataset->test, error) ||
        (spec->train_points != COUNT_UNSET &&
         !draw_split(dataset, TRAIN, spec->train_points, spec->seed, &dataset->train, error))) {
        dataset_free(dataset);
        return NULL;
    }
    stored_stamp(&dataset->archive, "dataset", command);
    json_object_update_new(dataset->archive.meta,
                           json_pack("{s:{s:o, s:s}, s:o, s:I, s:f}", "problem", "name",
                                     json_text(problem->name), "text", problem->text, "dataset",
                                     options_to_json(DATASET_OPTIONS, spec), "seed",
                                     (json_int_t)spec->seed, "seconds", wall_seconds() - started));
    return dataset;
}

static bool find_split(Dataset *dataset, SplitNames names, Split *split, Error *error)
{
    const Problem *problem = dataset->problem;
    split->input =
        stored_array(&dataset->archive, names.input, FLOAT64, ANY_ROWS, problem->axis_count, error);
    if (split->input)
        split->output = stored_array_with_gaps(&dataset->archive, names.output, FLOAT64,
                                               split->input->rows, problem->field_count, error);
    if (!split->input || !split->output)
        return false;
    for (size_t i = 0; i < split->output->rows * problem->field_count; i++) {
        double value = split->output->f64[i];
        if (isinf(value) ||
            (isnan(value) && field_is_known(&problem->fields[i % problem->field_count])))
            return fail(error, "the array %s holds a value that is not finite", names.output);
    }
    return true;
}

static bool interpret(Dataset *dataset, Error *error)
{
    const char *name, *text;
    if (json_unpack(dataset->archive.meta, "{s:{s:s, s:s}}", "problem", "name", &name, "text",
                    &text) != 0)
        return fail(error, "its meta.json holds no problem");
    dataset->problem = problem_parse(name, text, strlen(text), error);
    if (!dataset->problem || !find_split(dataset, TEST, &dataset->test, error))
        return false;
    const Arrays *arrays = &dataset->archive.arrays;
    if (!arrays_find(arrays, TRAIN.input) && !arrays_find(arrays, TRAIN.output) &&
        !json_object_get(json_object_get(dataset->archive.meta, "dataset"), "train-points"))
        return true;
    if (!dataset->problem->regression)
        return fail(error, "it has a training split, which its equations have no use for");
    return find_split(dataset, TRAIN, &dataset->train, error) &&
           (dataset->train.input->rows > 0 || fail(error, "its training split is empty"));
}

Dataset *dataset_read(const char *path, const char *kind, Error *error)
{
    Dataset *dataset = allocate(1, sizeof *dataset);
    if (stored_read(path, kind, &dataset->archive, error)) {
        if (interpret(dataset, error))
            return dataset;
        error_prefix(error, "%s: ", input_name(path));
    }
    dataset_free(dataset);
    return NULL;
}

void dataset_free(Dataset *dataset)
{
    if (!dataset)
        return;
    archive_clear(&dataset->archive);
    problem_free(dataset->problem);
    free(dataset);
}
