/* What every method of the solver is given, what it may spend, and what it gives back. */
#pragma once

#include "base/random.h"
#include "fast/algebra/sparse_qr.h"
#include "fast/basis/piecewise.h"
#include "fast/separable/separable.h"
#include "store/dataset.h"

enum { MOST_MODES = 100 };

/* The fields come in one of two forms. With modes, those of each mode follow the last's. */
typedef struct {
    Solution solution;
    Separable separable;      /* if the solution has none */
    double sizes[MAX_FIELDS]; /* what each field's error is relative to, at least */
    double estimate;          /* of the worst field's relative L2 error */
    double misfit;            /* relative, to the measurements */
    double constants[MAX_UNKNOWNS], uncertainties[MAX_UNKNOWNS], eigenvalues[MOST_MODES];
    size_t modes;
    char *failure, *note; /* why it is no solution, whatever the estimate; a remark; or NULL */
} Answer;

typedef struct {
    const Problem *problem;
    Split observations;
    RandomStream stream;
    double tolerance, deadline;
    bool insists; /* the user asked for this tolerance, so it is worth minutes */
    size_t threads, most_solves, modes;
    void (*watch)(void *watcher, const Answer *so_far);
    void (*remark)(void *watcher, const char *progress);
    void *watcher;

    size_t solves;
    double flops;
    const char *stopped; /* why, to follow "stopped because" */
} Task;

/* Whether more work may start, given the best estimate so far; if not, it sets `stopped`. Work is
 * counted in operations, so the result does not depend on the clock unless there is a deadline. */
bool task_allows(Task *task, double flops, double bytes, double estimate);

/* One point a row. A new array, with a row of all fields and modes for each. */
double *answer_at(const Answer *answer, size_t axes, const double *points, size_t count);
size_t answer_outputs(const Answer *answer);
void answer_fail(Answer *answer, const char *format, ...) PRINTF_LIKE(2, 3);
void answer_clear(Answer *answer);
