/* Any expression of a problem, for the fields and constants of a run. */
#pragma once

#include "geometry/scatter.h"
#include "run/run.h"

/* A new array with its value at each point, or NULL. */
double *run_expression(const Run *run, const Backend *backend, Expr expr, const Scatter *at,
                       Error *error);

/* As run_residuals, but on the host, and for any run and any kind of equation. */
bool host_residuals(const Run *run, const Backend *backend, double terms[MAX_TERMS], Error *error);
