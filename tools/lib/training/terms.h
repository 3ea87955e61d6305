/* Scores a float32 network on its equations. */
#pragma once

#include "run/run.h"

/* Each loss term of the trained network, on random points that training never drew. For
 * observations those are the test split, unless it is empty. */
bool run_residuals(const Run *run, const Backend *backend, double terms[MAX_TERMS], Error *error);
