#include "fit/settings.h"

static const char *preset_name(int index)
{
    return (const char *[]){"paper", NULL}[index];
}

static const char *optimizer_name(int index)
{
    return (const char *[]){"adam", NULL}[index];
}

static const char *sampling_name(int index)
{
    return (const char *[]){"random", NULL}[index];
}

#define AT(member) offsetof(Training, member)
const Option TRAINING_OPTIONS[] = {
    {"preset", OPTION_CHOICE, AT(preset), "NAME", "the defaults shown here; a flag beats a preset",
     "paper", .choice = preset_name},
    {"optimizer", OPTION_CHOICE, AT(optimizer), "NAME", "with betas 0.9 and 0.999", "adam",
     .choice = optimizer_name},
    {"lr", OPTION_REAL, AT(lr), "RATE", "learning rate; it falls to zero along a cosine", "2e-4",
     .max = 1e30},
    {"steps", OPTION_COUNT, AT(steps), "N", "updates; 0 writes the initial network", "50000",
     .max = 4e9},
    {"batch", OPTION_COUNT, AT(batch), "N",
     "points a step (default: 512 for one axis, 4096 for more); at most the whole of a fixed "
     "training split",
     .min = 1, .max = 1e8},
    {"sampling", OPTION_CHOICE, AT(sampling), "NAME", "independent and uniform", "random",
     .choice = sampling_name},
    {"seed", OPTION_COUNT, AT(seed), "N", "of the initial weights and the batches", "1",
     .max = UINT32_MAX},
    {0},
};

Settings settings_default(void)
{
    Settings settings = {0};
    options_reset(MODEL_OPTIONS, &settings.model);
    options_reset(TRAINING_OPTIONS, &settings.training);
    return settings;
}

bool settings_resolve(Settings *settings, const Dataset *dataset, Error *error)
{
    const Problem *problem = dataset->problem;
    Training *training = &settings->training;
    if (training->batch == COUNT_UNSET)
        training->batch = problem->axis_count == 1 ? 512 : 4096;
    if (dataset->train.input && training->batch > dataset->train.input->rows)
        training->batch = dataset->train.input->rows;
    return model_resolve(&settings->model, problem->axis_count, problem->field_count, error);
}

json_t *settings_to_json(const Settings *settings)
{
    json_t *object = options_to_json(MODEL_OPTIONS, &settings->model);
    json_object_update_new(object, options_to_json(TRAINING_OPTIONS, &settings->training));
    return object;
}

bool settings_from_json(Settings *settings, const json_t *object, Error *error)
{
    return options_from_json(MODEL_OPTIONS, &settings->model, object, error) &&
           options_from_json(TRAINING_OPTIONS, &settings->training, object, error);
}
