#include "report/views.h"

#include "base/memory.h"

#include <stdlib.h>
#include <string.h>

#define AT(member) offsetof(ViewSpec, member)
const Option VIEW_OPTIONS[] = {
    {"along", OPTION_TEXT, AT(along), "X[,Y]",
     .help = "the axis of a slice, or the two of a grid (default: the first ones)"},
    {"fix", OPTION_TEXT, AT(fix), "Z=A[,...]",
     .help = "where the other axes are held (default: in the middle)"},
    {"points", OPTION_COUNT, AT(points), "N",
     "evenly spaced values on an axis (default: 4001 for a slice, 201 for a grid)", .min = 2,
     .max = 1e7},
    {"bins", OPTION_COUNT, AT(bins), "N", "of a histogram", "40", .min = 1, .max = 1e6},
    {0},
};

bool print_history(const View *view, Text *out, Error *error)
{
    (void)error;
    const History *history = &view->run->history;
    text_add(out, "# step\tloss\trel_l2\n");
    for (size_t i = 0; i < history->step->rows; i++)
        text_add(out, "%.0f\t%.9g\t%.9g\n", history->step->f64[i], history->loss->f64[i],
                 history->rel_l2->f64[i]);
    return true;
}

/* A line or a plane through the box. */
typedef struct {
    size_t rank, axes[2], points;
    double origin[MAX_AXES];
} Section;

static bool find_axis(const Problem *problem, const char *name, size_t length, size_t *axis,
                      Error *error)
{
    for (*axis = 0; *axis < problem->axis_count; ++*axis)
        if (strlen(problem->axes[*axis].name) == length &&
            strncmp(problem->axes[*axis].name, name, length) == 0)
            return true;
    return fail_usage(error, "%s has no axis '%.*s'", problem->name, (int)length, name);
}

static bool parse_along(const Problem *problem, const char *text, Section *section, Error *error)
{
    for (size_t i = 0; i < section->rank; i++) {
        size_t length = strcspn(text, ",");
        if ((text[length] == ',') != (i + 1 < section->rank))
            return fail_usage(error, "--along takes one axis for a slice, and two for a grid");
        if (!find_axis(problem, text, length, &section->axes[i], error))
            return false;
        text += length + 1;
    }
    return section->rank == 1 || section->axes[0] != section->axes[1] ||
           fail_usage(error, "--along names the same axis twice");
}

static bool parse_fix(const Problem *problem, const char *text, Section *section, Error *error)
{
    for (;;) {
        size_t length = strcspn(text, ","), name = strcspn(text, "=,"), axis;
        if (!find_axis(problem, text, name, &axis, error))
            return false;
        char *item = text_copy(text, length);
        bool ok = name < length && text_to_number(item + name + 1, &section->origin[axis]);
        free(item);
        if (!ok)
            return fail_usage(error, "--fix takes AXIS=NUMBER, not '%.*s'", (int)length, text);
        if (axis == section->axes[0] || axis == section->axes[section->rank - 1])
            return fail_usage(error, "--fix holds %s, which the view runs along",
                              problem->axes[axis].name);
        if (!text[length])
            return true;
        text += length + 1;
    }
}

static void fill_points(const Problem *problem, const Section *section, size_t count,
                        double *points)
{
    for (size_t i = 0; i < count; i++) {
        double *point = points + i * problem->axis_count;
        memcpy(point, section->origin, problem->axis_count * sizeof *point);
        for (size_t d = section->rank, rest = i; d-- > 0; rest /= section->points) {
            double last = (double)(section->points - 1);
            double unit = (2 * (double)(rest % section->points) - last) / last;
            point[section->axes[d]] = axis_from_unit(&problem->axes[section->axes[d]], unit);
        }
    }
}

static void print_points(const Problem *problem, const Section *section, size_t count,
                         const double *points, const double *predicted, const double *exact,
                         Text *out)
{
    for (size_t d = 0; d < section->rank; d++)
        text_add(out, "%s%s", d ? "\t" : "# ", problem->axes[section->axes[d]].name);
    for (size_t f = 0; f < problem->field_count; f++) {
        const char *name = problem->fields[f].name;
        text_add(out, "\t%s\t%s.exact\t%s.error", name, name, name);
    }
    for (size_t i = 0; i < count; i++) {
        text_add(out, i && i % section->points == 0 ? "\n\n" : "\n");
        for (size_t d = 0; d < section->rank; d++)
            text_add(out, "%s%s", d ? "\t" : "",
                     exact_digits(points[i * problem->axis_count + section->axes[d]]).text);
        for (size_t at = i * problem->field_count; at < (i + 1) * problem->field_count; at++)
            text_add(out, "\t%.9g\t%.9g\t%.9g", predicted[at], exact[at],
                     predicted[at] - exact[at]);
    }
    text_add(out, "\n");
}

static bool print_section(const View *view, size_t rank, size_t usual_points, Text *out,
                          Error *error)
{
    const Problem *problem = view->run->dataset->problem;
    const ViewSpec *spec = view->spec;
    if (rank > problem->axis_count)
        return fail(error, "a grid needs two axes, and %s has one; try slice", problem->name);
    Section section = {rank, {0, 1}, .points = usual_points};
    if (spec->points != COUNT_UNSET)
        section.points = spec->points;
    for (size_t j = 0; j < problem->axis_count; j++)
        section.origin[j] = axis_from_unit(&problem->axes[j], 0);
    if ((spec->along && !parse_along(problem, spec->along, &section, error)) ||
        (spec->fix && !parse_fix(problem, spec->fix, &section, error)))
        return false;

    size_t count = rank == 1 ? section.points : section.points * section.points;
    size_t columns = problem->axis_count + 2 * problem->field_count;
    double *points = allocate_large(count, columns * sizeof(double), "this many --points", error);
    if (!points)
        return false;
    double *predicted = points + count * problem->axis_count;
    double *exact = predicted + count * problem->field_count;
    fill_points(problem, &section, count, points);
    /* Unlike a dataset, a plot can do with a gap: sin(x)/x is NaN at 0, which gnuplot skips. */
    Formula formula = problem_exact(problem, USER_UNITS);
    formula_evaluate(&formula, points, exact, count);
    expr_pool_clear(&formula.pool);

    Network *network = run_network(view->run, view->backend, error);
    bool ok = network && network_predict(network, points, predicted, count, error);
    if (ok)
        print_points(problem, &section, count, points, predicted, exact, out);
    network_free(network);
    free(points);
    return ok;
}

bool print_slice(const View *view, Text *out, Error *error)
{
    return print_section(view, 1, 4001, out, error);
}

bool print_grid(const View *view, Text *out, Error *error)
{
    return print_section(view, 2, 201, out, error);
}

/* A partition point is where a first-layer neuron's input crosses zero. */
bool print_histogram(const View *view, Text *out, Error *error)
{
    const Dataset *dataset = view->run->dataset;
    const Arrays *arrays = &dataset->archive.arrays;
    const Array *shift = arrays_find(arrays, "layer1.shift");
    const Array *weight = arrays_find(arrays, "layer1.weight");
    const Array *bias = arrays_find(arrays, "layer1.bias");
    size_t neurons = view->run->settings.model.width, bins = view->spec->bins;
    bool plain = weight && bias && weight->rows * weight->cols == neurons &&
                 bias->rows * bias->cols == neurons;
    if (dataset->problem->axis_count != 1 ||
        !(plain || (shift && shift->rows * shift->cols == neurons)))
        return fail(error, "only repnn and dnn on one axis have partition points to count");

    size_t *counts = allocate(bins, sizeof *counts);
    for (size_t i = 0; i < neurons; i++) {
        double point = plain ? -array_at(bias, i) / array_at(weight, i) : -array_at(shift, i);
        if (fabs(point) <= 1)
            counts[min_size((size_t)((point + 1) / 2 * (double)bins), bins - 1)]++;
    }
    const Axis *axis = &dataset->problem->axes[0];
    text_add(out, "# %s\tshare\tneurons\n", axis->name);
    for (size_t b = 0; b < bins; b++) {
        double middle = axis_from_unit(axis, ((double)(2 * b + 1) - (double)bins) / (double)bins);
        text_add(out, "%s\t%.9g\t%zu\n", exact_digits(middle).text,
                 (double)counts[b] / (double)neurons, counts[b]);
    }
    free(counts);
    return true;
}
