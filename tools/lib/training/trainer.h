/* The training loop. */
#pragma once

#include "training/checkpoint.h"

/* Gives a new run its weights, history and outcome, or finishes a resumed one. */
bool train(Run *run, const Backend *backend, Saver *saver, bool quiet, Error *error);
