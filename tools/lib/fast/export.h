/* From what has been solved for to a run's settings and weights. */
#pragma once

#include "fast/solution.h"
#include "run/run.h"

/* A shallow RepNN. Axes with fewer neurons than the widest, and any that --width and --rank ask
 * for, are filled up with neurons of no weight. */
bool export_solution(Run *run, const Solution *solution, Error *error);

/* A causal DeepONet with one live neuron, so weak that its tanh is linear: the least-squares
 * filter. Sets its relative misfit on records that are held out. */
bool export_filter(Run *run, double *misfit, Error *error);
