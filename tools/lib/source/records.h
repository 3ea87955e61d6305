/* Datasets of records: pairs of signals, for an operator to map one to the other. */
#pragma once

#include "store/dataset.h"

typedef struct {
    const char *name;
    const Array *input, *output; /* float64, one record a row */
    size_t samples;              /* how many of each to keep */
    double dt;
} Records;

/* `held_out` flags those of the test split. The dataset must have no problem yet. */
bool records_split(Dataset *dataset, Records records, const bool *held_out, Error *error);

/* Flags about this share of `count` things: at least one if the share is not zero, but never all.
 */
bool *choose_held_out(size_t count, double share, size_t seed);

/* Adds an .npy of records as float64. A vector is one record. */
const Array *records_read(const char *path, Arrays *arrays, Error *error);
