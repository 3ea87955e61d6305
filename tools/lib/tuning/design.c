#include "tuning/design.h"

#include "base/memory.h"
#include "survey/structure.h"
#include "survey/survey.h"
#include "training/scope.h"

/* Frequencies are in radians for each unit of the network's axis, as slopes are. A neuron of slope
 * s carries frequencies up to about this many times s. */
static const double FREQUENCY_PER_SLOPE = 3.5;

/* Slopes for a field with no features; and the range of the steepest that a race tries. */
static const double GENTLE = 2.5, LEAST_STEEP = 10, STEEPENED = 24, MOST_STEEP = 48;

/* A spectrum that ends below this is that of a smooth source, and says little of the solution. */
static const double TELLING_FREQUENCY = 25;

/* Beside waves of this frequency, a slow error leaves a fiftieth of their residual or less. */
static const double FAST_FREQUENCY = 10;

/* Beyond this on a single axis, there are more waves than steps of tanh can follow. */
static const double SINE_FREQUENCY = 1500;

/* The deviation of sines' slopes, over the slope that tanh would need. Later layers make sums of
 * frequencies, and any beyond the band are noise between the samples. */
static const double SINE_PER_SLOPE = 0.7;

/* A slope over the width: one transition for each neuron, or sharper for one on each pixel. */
static const double STEEPEST_PER_NEURON = 0.5, STEEPEST_PER_PIXEL = 0.8;

/* The rate times the width, up to the highest rate. */
static const double RATE_BY_WIDTH = 1.3, HIGHEST_RATE = 2e-2;

enum { NARROWEST = 48, WIDEST = 256, WIDEST_FOR_GRID = 512, WIDTH_GRAIN = 16 };
enum { STEEPENING_SIZE = 64 }; /* the least width, and the rank */

/* On more axes than a few, the products matter more than any one factor. */
enum { FEW_AXES = 4, USUAL_RANK = 32, HIGH_RANK = 128 };

/* A whole lattice of more points costs more than the subnetworks that feed it. */
enum { MOST_LATTICE_POINTS = 1 << 18, MOST_VALUES = 4096, SCATTERED_POINTS = 1024 };

/* A lattice's values on an axis: four for each neuron; and some in each layer that may form. */
enum { VALUES_PER_SLOPE = 8, VALUES_PER_LAYER = 4, MOST_FOR_LAYER = 384 };

/* The range of slopes that an axis may need. */
typedef struct {
    double low, high;
} Range;

bool needs_validation(const Dataset *dataset)
{
    return dataset->train.input && !has_equations(dataset->problem) &&
           !json_object_get(dataset->archive.meta, "signal");
}

static bool is_picture(const Dataset *dataset)
{
    return dataset->problem->axis_count > 1 && dataset->train.input &&
           !has_equations(dataset->problem) && !needs_validation(dataset);
}

static double clamp(double value, double low, double high)
{
    return fmin(fmax(value, low), high);
}

/* To two digits, so that a flag says it exactly. */
static double rounded(double value)
{
    double exponent = floor(log10(value)) - 1, unit = pow(10, fabs(exponent));
    return exponent < 0 ? round(value * unit) / unit : round(value / unit) * unit;
}

static bool has_fast_waves(const Problem *problem, const Survey *survey)
{
    bool fast = false;
    for (size_t a = 0; a < problem->axis_count; a++)
        fast = fast || (survey->bands[a].typical > FAST_FREQUENCY &&
                        order_along(problem, a, MAX_FIELDS) > 0);
    return fast;
}

/* Fronts and solitons form by themselves, and as they travel they need many products. */
static bool may_steepen(const Problem *problem, const Survey *survey)
{
    return problem->axis_count == 2 && evolves_nonlinearly(problem) &&
           !has_fast_waves(problem, survey);
}

static Range slopes_along(const Dataset *dataset, const Survey *survey, size_t axis)
{
    const Problem *problem = dataset->problem;
    Band band = survey->bands[axis];
    double shown = fmax(band.highest / FREQUENCY_PER_SLOPE, GENTLE);
    if (needs_validation(dataset)) {
        double across = pow((double)dataset->train.input->rows, 1 / (double)problem->axis_count);
        double most = survey->readings[axis] ? shown : across / 4;
        return (Range){band.sharp ? fmax(GENTLE, shown / 3) : GENTLE, fmax(most, 2 * GENTLE)};
    }
    if (is_picture(dataset))
        shown = fmax(GENTLE, (double)survey->readings[axis] / 2); /* a neuron for each pixel */
    if (!has_equations(problem) || (band.sharp && band.highest >= TELLING_FREQUENCY))
        return (Range){shown, shown};
    if (order_along(problem, axis, MAX_FIELDS) == 0) /* a parameter */
        return (Range){GENTLE, fmin(shown, MOST_STEEP)};
    double finest = fmax(shown, survey->finest[axis] / FREQUENCY_PER_SLOPE);
    double least = fmax(GENTLE, band.typical / FREQUENCY_PER_SLOPE);
    double steep =
        may_steepen(problem, survey) && axis != time_axis(problem) ? STEEPENED : LEAST_STEEP;
    double most = problem->axis_count == 1 ? MOST_STEEP : clamp(finest, steep, MOST_STEEP);
    return (Range){least, fmax(most, 2 * least)};
}

static double steepest_of(const Reals *slopes)
{
    double steepest = 0;
    for (size_t a = 0; a < slopes->count; a++)
        steepest = fmax(steepest, slopes->value[a]);
    return steepest;
}

static void set_count(size_t *setting, size_t value)
{
    *setting = *setting == COUNT_UNSET ? value : *setting;
}

static void set_choice(int *setting, int value)
{
    *setting = *setting == CHOICE_UNSET ? value : *setting;
}

static bool has_too_many_waves(const Problem *problem, double slope)
{
    return problem->axis_count == 1 && FREQUENCY_PER_SLOPE * slope > SINE_FREQUENCY;
}

/* Neurons stand one transition's width apart. Where there are too few for that, a third layer has
 * to make up the rest. Waves beyond any first layer need a few weights each. */
static void choose_sizes(ModelSpec *model, const Dataset *dataset, double steepest, bool steepens)
{
    size_t axes = dataset->problem->axis_count;
    bool picture = is_picture(dataset), many = has_too_many_waves(dataset->problem, steepest);
    double wanted = many ? 3 * sqrt(steepest) : steepest / STEEPEST_PER_NEURON;
    double least = axes >= FEW_AXES ? NARROWEST / 2 : steepens ? STEEPENING_SIZE : NARROWEST;
    double most = (picture && axes == 2) || many ? WIDEST_FOR_GRID : WIDEST;
    set_count(&model->width, round_up((size_t)clamp(wanted, least, most), WIDTH_GRAIN));
    bool ample = !many && model->width >= 2 * (size_t)NARROWEST &&
                 (picture || (double)model->width >= wanted - 1);
    set_count(&model->layers, ample ? 2 : 3);
    if (axes > 1 && (model->model == model_index("repnn") || model->model == model_index("tnn")))
        set_count(&model->rank, picture           ? model->width
                                : axes > FEW_AXES ? HIGH_RANK
                                : steepens        ? STEEPENING_SIZE
                                                  : USUAL_RANK);
}

static void choose_repnn(ModelSpec *model, const Dataset *dataset, Reals slopes)
{
    const Problem *problem = dataset->problem;
    if (has_too_many_waves(problem, slopes.value[0]) && model->init == CHOICE_UNSET)
        set_choice(&model->activation, ACTIVATION_SINE);
    bool sine = model->activation == ACTIVATION_SINE;
    double width = (double)model->width;
    double factor = is_picture(dataset) ? STEEPEST_PER_PIXEL / STEEPEST_PER_NEURON : 1;
    set_choice(&model->init, sine ? SCHEME_REPNN : SCHEME_LOCAL);
    for (size_t a = 0; a < slopes.count; a++)
        slopes.value[a] =
            rounded(sine ? SINE_PER_SLOPE * slopes.value[a]
                         : factor * fmin(slopes.value[a], STEEPEST_PER_NEURON * width));
    if (model->nu_s.count == 0)
        model->nu_s = slopes;
    set_if_unset(&model->nu_l, rounded((sine ? 0.7 : 1) / sqrt(width)));
    set_if_unset(&model->nu_k, rounded(0.15 / sqrt(width))); /* it starts as almost no function */
    bool given = model->periodic.count > 0;
    for (size_t a = 0; !given && a < problem->axis_count; a++)
        if (wraps_round(problem, a))
            model->periodic.value[model->periodic.count++] = (double)(a + 1);
}

/* The baselines get the same frequencies, each in its own terms. */
static void choose_first_layer(ModelSpec *model, const Dataset *dataset, Reals slopes)
{
    double steepest = steepest_of(&slopes);
    if (model->model == model_index("repnn")) {
        choose_repnn(model, dataset, slopes);
    } else if (model->model == model_index("mff") && model->gamma.count == 0) {
        double unit = model->gamma_units == GAMMA_RADIANS ? 1 : 2 * M_PI;
        for (size_t a = 0; a < slopes.count; a++)
            slopes.value[a] = rounded(2 * slopes.value[a] / unit);
        model->gamma = slopes;
    } else if (model->model == model_index("siren") && isnan(model->omega)) {
        model->omega = rounded(FREQUENCY_PER_SLOPE * steepest);
        for (size_t a = 0; a < slopes.count; a++)
            slopes.value[a] = rounded(slopes.value[a] / steepest / sqrt(3));
        if (model->nu_s.count == 0)
            model->nu_s = slopes;
    }
}

static double values_along(const Dataset *dataset, const Survey *survey, size_t axis, double slope)
{
    const Problem *problem = dataset->problem;
    if (survey->readings[axis] && !has_equations(problem))
        return fmin((double)survey->readings[axis],
                    problem->axis_count > 1 ? WIDEST_FOR_GRID : MOST_VALUES / 2);
    double layer = fmin(VALUES_PER_LAYER * survey->finest[axis], MOST_FOR_LAYER);
    return (double)round_up((size_t)clamp(fmax(VALUES_PER_SLOPE * slope, layer),
                                          problem->axis_count == 1 ? 256 : 48, MOST_VALUES),
                            16);
}

static double product_of(const Reals *counts)
{
    return lattice_size(&(Training){.lattice = *counts});
}

/* The same points serve every design, so that their losses compare. */
static void choose_points(Settings *settings, const Dataset *dataset, const Survey *survey,
                          const Range *ranges)
{
    const Problem *problem = dataset->problem;
    Training *training = &settings->training;
    ModelSpec shape = settings->model;
    size_t axes = shape.inputs = problem->axis_count;
    Reals values = {.count = axes};
    for (size_t a = 0; a < axes; a++)
        values.value[a] = values_along(dataset, survey, a, ranges[a].high);
    bool scattered = dataset->train.input && !has_equations(problem) &&
                     (!survey->readings[0] || (axes == 1 && needs_validation(dataset)));
    /* Only a whole lattice shows a slow error beside fast waves, which is worth many points. */
    double most = MOST_LATTICE_POINTS * (axes <= 3 && has_fast_waves(problem, survey) ? 16
                                         : axes == 2                                  ? 4
                                                                                      : 1);
    bool possible = (axes == 1 || model_is_separable(&shape)) && suits_lattice(problem) &&
                    !has_fixed_points(dataset) && !scattered &&
                    (problem_is_plain(problem) || product_of(&values) <= most);
    if (possible && training->lattice.count == 0 &&
        (training->sampling == CHOICE_UNSET || training->sampling == SAMPLING_LATTICE))
        training->lattice = values;
    Training spread = *training;
    reals_spread(&spread.lattice, axes);
    if (training->lattice.count == 0)
        set_count(&training->batch,
                  max_size(SCATTERED_POINTS, (size_t)fmin(steepest_of(&values), MOST_VALUES)));
    else if (lattice_size(&spread) > most && problem_is_plain(problem))
        set_count(&training->batch, axes <= FEW_AXES ? (axes < FEW_AXES ? 4 : 2) * SCATTERED_POINTS
                                                     : SCATTERED_POINTS / 2);
}

static bool has_given_frequencies(const ModelSpec *model)
{
    if (model->model == model_index("repnn"))
        return model->nu_s.count > 0;
    if (model->model == model_index("mff"))
        return model->gamma.count > 0;
    return model->model != model_index("siren") || !isnan(model->omega);
}

Designs designs_for(const Dataset *dataset, const Settings *asked)
{
    const Problem *problem = dataset->problem;
    Survey survey = survey_of(problem, dataset->train);
    survey_clear(&survey);
    Settings common = *asked;
    set_choice(&common.model.model, model_default(0));
    bool repnn = common.model.model == model_index("repnn");
    Range ranges[MAX_AXES];
    double reach = 1;
    for (size_t a = 0; a < problem->axis_count; a++) {
        const Reals *given = &asked->model.nu_s;
        Range *range = &ranges[a];
        *range = slopes_along(dataset, &survey, a);
        if (repnn && given->count > 0)
            range->low = range->high = fmax(given->value[given->count > 1 ? a : 0], GENTLE);
        else if (!repnn && range->low == range->high) /* the rules were made for repnn */
            *range = (Range){range->low / 4, range->high * 2};
        reach = fmax(reach, range->high / range->low);
    }
    choose_points(&common, dataset, &survey, ranges);
    Designs designs = {.count = (size_t)fmin(1 + ceil(log(reach) / log(3) - 0.1), MOST_SLOPES)};
    if (has_given_frequencies(&common.model))
        designs.count = 1;
    for (size_t i = 0; i < designs.count; i++) {
        double place = designs.count > 1 ? (double)i / (double)(designs.count - 1) : 0.5;
        Reals slopes = {.count = problem->axis_count};
        for (size_t a = 0; a < slopes.count; a++)
            slopes.value[a] = ranges[a].low * pow(ranges[a].high / ranges[a].low, place);
        ModelSpec *model = &designs.items[i].model;
        designs.items[i] = common;
        choose_sizes(model, dataset, steepest_of(&slopes), may_steepen(problem, &survey));
        choose_first_layer(model, dataset, slopes);
        if (common.training.optimizer != OPTIMIZER_ADAM)
            set_if_unset(&designs.items[i].training.lr,
                         rounded(fmin(RATE_BY_WIDTH / (double)model->width, HIGHEST_RATE)));
    }
    return designs;
}
