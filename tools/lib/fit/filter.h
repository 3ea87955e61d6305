/* Solves for the causal linear filter, by the normal equations in double precision. */
#pragma once

#include "fit/run.h"

/* Fills in the run's weights, which must exist, and its loss. The ridge is chosen on every fifth
 * training record. */
bool filter_solve(Run *run, Error *error);
