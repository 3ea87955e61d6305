/* Scores a float32 network on its equations. */
#pragma once

#include "run/run.h"

/* Each loss term of the trained network, on random points that training never drew. For
 * observations those are the test split, unless it is empty. */
bool run_residuals(const Run *run, const Backend *backend, double terms[MAX_TERMS], Error *error);

/* The term whose residual on fresh points, or misfit on the training split, is the most alarming.
 */
typedef struct {
    const char *term; /* NULL for records, and for a run of very few steps */
    double residual;  /* a root mean square, over the size of its equation */
    double hidden; /* under the tuned preset: the error that it may hide, over the field's size */
    bool failed;   /* by its residual */
    bool doubtful; /* by what that may hide */
} Judgement;

bool run_judge(const Run *run, const Backend *backend, Judgement *judgement, Error *error);
