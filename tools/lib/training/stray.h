/* A light penalty on waves that are faster than a sound's own.
 *
 * A network can pass through every sample and be noise between them. So each step also takes it on
 * a short, dense row of points, and filters out what lies within the samples' band. */
#pragma once

#include "settings/settings.h"
#include "survey/survey.h"

/* The weighed mean square of what is left. NO_NODE unless the problem is to fit many waves, from a
 * lattice of readings along one axis. */
Node stray_square(Graph *graph, const Problem *problem, const Survey *survey,
                  const Settings *settings);
