/* A problem with its points. */
#pragma once

#include "base/options.h"
#include "problem/problem.h"
#include "store/stored.h"

/* One point a row, float64, in the user's units. A field with no exact solution is NaN. */
typedef struct {
    const Array *input, *output;
} Split;

typedef struct {
    Archive archive; /* owns the splits */
    Problem *problem;
    Split test;
    Split train; /* NULLs where training draws fresh points at every step */
} Dataset;

typedef struct {
    size_t seed, test_points, train_points;
} DatasetSpec;

extern const Option DATASET_OPTIONS[];

/* Draws points uniformly in the problem's box. Takes over the problem, even on failure. */
Dataset *dataset_generate(Problem *problem, const DatasetSpec *spec, const char *command,
                          Error *error);

/* As stored_read. A run carries its dataset, so NULL for `kind` reads either. */
Dataset *dataset_read(const char *path, const char *kind, Error *error);
void dataset_free(Dataset *dataset);
