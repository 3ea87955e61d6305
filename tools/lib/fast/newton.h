/* Newton's method for a collocation system, in the least-squares sense. */
#pragma once

#include "fast/collocation/system.h"
#include "fast/task.h"

typedef struct {
    double tolerance; /* on a step, by system_norm */
    size_t most_factorings;
    double least_damping; /* it gives up below this share of a step */
    double estimate;      /* the best so far, for the budget */
} NewtonLimits;

typedef enum { NEWTON_CONVERGED, NEWTON_DIVERGED, NEWTON_UNDEFINED, NEWTON_STOPPED } NewtonResult;

/* Improves the dofs in place. A Jacobian that is factored already is used while it serves. */
NewtonResult newton_solve(Task *task, System *system, double *dofs, NewtonLimits limits);

/* Moves the work that the system has done to the task's account. */
void charge(Task *task, System *system);
