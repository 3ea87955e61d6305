/* An operator on records, as the least-squares filter inside a causal DeepONet of one neuron. */
#pragma once

#include "run/run.h"

/* `misfit` gets its relative error on the training split. */
bool store_filter(Run *run, double *misfit, Error *error);
