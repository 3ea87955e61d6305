/* Everything that decides a run's numbers, apart from its dataset and the kernels. */
#pragma once

#include "model/model.h"
#include "store/dataset.h"

typedef struct {
    int preset, optimizer, sampling; /* one choice each */
    double lr;
    size_t steps, batch, seed;
} Training;

typedef struct {
    ModelSpec model;
    Training training;
} Settings;

extern const Option TRAINING_OPTIONS[];

/* As if no flag had been given. */
Settings settings_default(void);

/* Fills in what depends on the dataset or on other settings. */
bool settings_resolve(Settings *settings, const Dataset *dataset, Error *error);

/* One object, keyed by the names of the flags. */
json_t *settings_to_json(const Settings *settings);
bool settings_from_json(Settings *settings, const json_t *object, Error *error);
