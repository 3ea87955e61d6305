/* A run's fields and their derivatives, at any points. */
#pragma once

#include "run/run.h"

/* For each quantity i with `used[MAX_AXES + i]`, sets `columns[MAX_AXES + i]` to a new array of its
 * values in the user's units. One point a row. Free the arrays whatever the outcome. */
bool run_partials(const Run *run, const Backend *backend, const bool *used, const double *points,
                  size_t count, double **columns, Error *error);
