#include "settings/presets.h"

enum { WIDEST_SOLVED = 1 << 17 };

static void count_if_unset(size_t *setting, size_t value)
{
    if (*setting == COUNT_UNSET)
        *setting = value;
}

/* A flag that Gauss-Newton cannot honour, or NULL. */
static const char *flag_for_descent(const Settings *settings)
{
    const ModelSpec *model = &settings->model;
    const Training *training = &settings->training;
    const struct {
        bool given;
        const char *flag;
    } flags[] = {
        {model->model != CHOICE_UNSET && model->model != model_default(model->samples), "--model"},
        {model->activation != CHOICE_UNSET && model->activation != ACTIVATION_TANH, "--activation"},
        {model->layers != COUNT_UNSET && model->layers != 1, "--layers"},
        {model->width != COUNT_UNSET && !model->samples &&
             (model->width < 3 || model->width > WIDEST_SOLVED),
         "--width"},
        {model->periodic.count > 0, "--periodic"},
        {training->scaling == SCALING_PROBLEM, "--scaling"},
        {!isnan(training->lr), "--lr"},
        {!isnan(training->lr_floor), "--lr-floor"},
        {training->stop_at != COUNT_UNSET, "--stop-at"},
        {training->log_every != COUNT_UNSET, "--log-every"},
        {training->snapshots != COUNT_UNSET, "--snapshots"},
        {training->rotate_up_to != COUNT_UNSET, "--rotate-up-to"},
        {training->misfit != CHOICE_UNSET, "--misfit"},
        {training->batch != COUNT_UNSET, "--batch"},
        {training->sampling != CHOICE_UNSET, "--sampling"},
        {training->lattice.count > 0, "--lattice"},
        {training->times != COUNT_UNSET, "--times"},
        {true, NULL},
    };
    size_t i = 0;
    while (!flags[i].given)
        i++;
    return flags[i].flag;
}

static bool has_initial_weights(const ModelSpec *model)
{
    return model->init != CHOICE_UNSET || model->shifts != CHOICE_UNSET || model->nu_s.count > 0 ||
           !isnan(model->nu_l) || !isnan(model->nu_k) || !isnan(model->nu_f) || !isnan(model->nu_b);
}

/* A small network, where the fast preset cannot solve. */
static void apply_fast_descent(Settings *settings, const Dataset *dataset)
{
    ModelSpec *model = &settings->model;
    Training *training = &settings->training;
    int chosen = model->model == CHOICE_UNSET ? model_default(model->samples) : model->model;
    count_if_unset(&training->steps, 4000);
    set_if_unset(&training->lr, training->optimizer == OPTIMIZER_SOAP ? 3e-3 : 2e-4);
    set_if_unset(&training->lr_floor, 0);
    if (chosen == model_index("fno") || chosen == model_index("linear"))
        return;
    count_if_unset(&model->width, 64);
    count_if_unset(&model->rank, model->samples ? 128 : 32);
    count_if_unset(&model->layers, 3);
    if (model->samples && chosen == model_default(model->samples))
        count_if_unset(&training->times, 256);
    if (!model->samples && training->lattice.count == 0 && training->sampling != SAMPLING_LATTICE)
        count_if_unset(&training->batch, dataset->problem->axis_count == 1 ? 512 : 1024);
    if (chosen == model_index("repnn") && model->init == CHOICE_UNSET) {
        model_default_nu_s(model, dataset->problem->axis_count == 1 ? 30 : 3);
        set_if_unset(&model->nu_l, 0.15);
    }
}

/* The length, the rate and the floor are those of the authors' notebooks. */
static bool apply_paper_descent(Training *training, Error *error)
{
    count_if_unset(&training->steps, 50000);
    set_if_unset(&training->lr, 1e-3);
    set_if_unset(&training->lr_floor, fmin(1e-7, training->lr));
    if (training->optimizer == OPTIMIZER_SOAP)
        count_if_unset(&training->rotate_up_to, 1024);
    else if (training->rotate_up_to != COUNT_UNSET)
        return fail_usage(error, "--rotate-up-to needs --optimizer soap");
    if (training->stop_at >= training->steps)
        training->stop_at = COUNT_UNSET;
    return training->lr_floor <= training->lr ||
           fail_usage(error, "--lr-floor (%g) is above --lr (%g)", training->lr_floor,
                      training->lr);
}

/* What does not depend on the problem. The rest is chosen in tuning/, before the first step. */
static bool apply_tuned(Training *training, const Dataset *dataset, Error *error)
{
    if (dataset->problem->samples)
        return fail_usage(error, "--preset tuned is for functions, measurements and equations; for "
                                 "records, try --preset fast or --optimizer soap");
    if (training->optimizer != CHOICE_UNSET && training->optimizer != OPTIMIZER_SOAP &&
        training->optimizer != OPTIMIZER_ADAM)
        return fail_usage(error,
                          "--preset tuned trains by gradients; gauss-newton is --preset fast");
    if (!isnan(training->tolerance))
        return fail_usage(error, "--tolerance needs an estimate of the error, which only --preset "
                                 "fast has; --time-limit or --steps sets the length of this run");
    if (training->hold != COUNT_UNSET &&
        (training->steps == COUNT_UNSET || training->hold > training->steps))
        return fail_usage(error, "--hold needs --steps, and at least as many");
    if (training->scaling == CHOICE_UNSET)
        training->scaling = SCALING_PROBLEM;
    set_if_unset(&training->lr, training->optimizer == OPTIMIZER_SOAP ? 1e-2 : 3e-3);
    set_if_unset(&training->lr_floor, training->lr / 10000);
    return apply_paper_descent(training, error);
}

bool preset_apply(Settings *settings, const Dataset *dataset, Error *error)
{
    Training *training = &settings->training;
    if (training->preset != PRESET_TUNED &&
        (training->hold != COUNT_UNSET || training->sweep != COUNT_UNSET))
        return fail_usage(error, "--hold and --sweep are for --preset tuned");
    if (training->optimizer == CHOICE_UNSET && training->preset == PRESET_TUNED)
        training->optimizer = OPTIMIZER_SOAP;
    const char *obstacle = flag_for_descent(settings);
    if (training->optimizer == CHOICE_UNSET && training->preset == PRESET_FAST)
        training->optimizer = obstacle || has_initial_weights(&settings->model)
                                  ? OPTIMIZER_SOAP
                                  : OPTIMIZER_GAUSS_NEWTON;
    if ((!isnan(training->unknown_lr) || training->unknown_units == UNITS_PLAIN) &&
        training->optimizer != CHOICE_UNSET && training->optimizer != OPTIMIZER_ADAM)
        return fail_usage(error, "%s needs --optimizer adam",
                          isnan(training->unknown_lr) ? "--unknown-units plain" : "--unknown-lr");
    if (training->preset == PRESET_TUNED)
        return apply_tuned(training, dataset, error);
    if (training->optimizer == OPTIMIZER_GAUSS_NEWTON) {
        settings->model.layers = 1;
        set_if_unset(&training->tolerance, 1e-6);
        return !obstacle || fail_usage(error,
                                       "this %s does not go with gauss-newton, which solves for "
                                       "one hidden layer of tanh, on points of its own",
                                       obstacle);
    }
    if (!isnan(training->tolerance) || !isnan(training->time_limit))
        return fail_usage(error, "--tolerance and --time-limit steer gauss-newton, which --preset "
                                 "fast uses unless a flag rules it out; --preset tuned takes "
                                 "--time-limit too");
    if (training->optimizer == CHOICE_UNSET)
        training->optimizer = OPTIMIZER_ADAM;
    if (training->preset == PRESET_FAST)
        apply_fast_descent(settings, dataset);
    return apply_paper_descent(training, error);
}
