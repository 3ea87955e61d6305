/* The training loop. */
#pragma once

#include "fit/run.h"

/* Gives a new run its weights, history and outcome. */
bool train(Run *run, const Backend *backend, bool quiet, Error *error);
