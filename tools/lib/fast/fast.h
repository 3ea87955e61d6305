/* Training by Gauss-Newton, which also chooses the network's size. See docs/fast.md. */
#pragma once

#include "training/checkpoint.h"

/* Gives a new run its settings, weights, history and outcome. It solves on one core of the host,
 * and uses the back end for scores and for SOAP. */
bool fast_train(Run *run, const Backend *backend, Saver *saver, bool quiet, Error *error);
