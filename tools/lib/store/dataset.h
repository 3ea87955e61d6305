/* A problem with its points. */
#pragma once

#include "problem/problem.h"
#include "store/stored.h"

/* One point a row, float64, in the user's units. A field that is not known is NaN. */
typedef struct {
    const Array *input, *output;
} Split;

typedef struct {
    Archive archive; /* owns the splits */
    Problem *problem;
    Split test;
    Split train; /* NULLs where training draws fresh points at every step */
} Dataset;

typedef enum { SPLIT_TEST, SPLIT_TRAIN } SplitKind;

/* Takes over the problem, which may be NULL for now. */
Dataset *dataset_new(Problem *problem);

/* Adds a split of zeros, for the caller to fill in. */
bool dataset_add_split(Dataset *dataset, SplitKind kind, size_t rows, Error *error);

/* A table's columns may have names that the problem language cannot spell. These replace those of
 * the axes and then the fields, now and whenever the dataset is read. */
void dataset_relabel(Dataset *dataset, const char *const *names);

/* As stored_read. A run carries its dataset, so NULL for `kind` reads either. */
Dataset *dataset_read(const char *path, const char *kind, Error *error);
void dataset_free(Dataset *dataset);
