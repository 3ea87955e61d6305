/* A causal linear filter, by least squares. Its ridge is chosen on every fifth training record. */
#pragma once

#include "run/run.h"

typedef struct {
    float *taps, *constant; /* where they go, with the newest sample's tap last */
    double misfit;          /* relative, on those records; NaN if there are too few */
} Filter;

/* Also sets the run's loss. */
bool filter_solve(Run *run, Filter *filter, Error *error);
