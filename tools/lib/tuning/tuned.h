/* The tuned preset: a deep network whose settings are chosen from the problem. */
#pragma once

#include "run/run.h"

/* Is given a line for the user, without its end. */
typedef void Teller(const char *line);

/* Gives a new run its settings, and counts the time for that as training. `teller` may be NULL. */
bool tuned_choose(Run *run, const Backend *backend, Teller *teller, Error *error);

/* What it chose, with the schedule as it stands: flags that repeat the run, beside those that were
 * given. The caller frees it. */
char *tuned_flags(const Run *run);
