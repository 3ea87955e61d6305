/* Partition points: where a first-layer neuron's input crosses zero. */
#pragma once

#include "run/run.h"

/* One for each neuron, on the axis scaled to [-1, 1]; some may lie outside. The caller frees them.
 */
double *partition_points(const Run *run, Error *error);
