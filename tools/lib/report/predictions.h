/* What eval prints for --at and --show. */
#pragma once

#include "run/run.h"

/* Prints the points of a table as TSV, with the fields there and the problem's shown expressions.
 * Adds to the problem's remarks. */
bool print_predictions(const Run *run, const char *path, const Backend *backend, Text *out,
                       Error *error);

/* Each shown expression as one number: its value, or if it varies, its integral over the problem.
 */
json_t *shown_totals(const Run *run, const Backend *backend, Error *error);
