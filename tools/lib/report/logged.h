/* Figures from a run's history, named at.STEP.NAME. NAME is loss, rel_l2, term.TERM or
 * unknown.NAME. */
#pragma once

#include "run/run.h"

bool is_logged(const char *name);

/* NaN for a step that the run did not reach. Fails if it did, and has no such figure. */
bool logged_figure(const Run *run, const char *name, double *value, Error *error);
