/* Steps are judged by the size of the next step from the same Jacobian, which no scaling of the
 * equations changes (the natural monotonicity test of Deuflhard, Newton Methods for Nonlinear
 * Problems, 2004). */
#include "fast/newton.h"

#include "fast/algebra/dense.h"
#include "fast/mixing.h"

#include <stdlib.h>
#include <string.h>

/* An old Jacobian is kept while each step is at most the first share of the last; or the second, if
 * a new one costs as much as many steps, or there is none to be had. */
static const double GOOD_CONTRACTION = 0.3, SLOWEST_CONTRACTION = 0.65;

/* The operations of such a factorisation, over those of a solve. */
static const double DEAR = 120;

/* A solve is bound by memory, so this share of a factorisation's operations takes twice its time.
 */
static const double STALE = 0.3;

/* Steps this small that no longer shrink are rounding error. */
static const double ROUNDING_FLOOR = 1e-7;

enum { MOST_ITERATIONS = 200 };

void charge(Task *task, System *system)
{
    task->flops += system->flops;
    system->flops = 0;
}

static double *step_from(System *system, const double *dofs)
{
    double *residual = system_residual(system, dofs), *step = system_solve(system, residual, NULL);
    free(residual);
    return step;
}

typedef struct {
    System *system;
    double *dofs, *step; /* the step is to be subtracted */
    double size;
} Iterate;

/* Takes a share of the step, if that brings the next one below `contraction` of it. */
static bool try_step(Iterate *at, double share, double contraction)
{
    double *trial = duplicate(at->dofs, at->system->dofs, sizeof *trial);
    add_scaled(trial, -share, at->step, at->system->dofs);
    double *next = step_from(at->system, trial), size = system_norm(at->system, next);
    bool better = size <= contraction * at->size;
    if (better) {
        memcpy(at->dofs, trial, at->system->dofs * sizeof *trial);
        memcpy(at->step, next, at->system->dofs * sizeof *next);
        at->size = size;
    }
    free(trial);
    free(next);
    return better;
}

static NewtonResult prepare(Task *task, Iterate *at, bool factor, double estimate)
{
    QrCost cost = system_cost(at->system);
    charge(task, at->system);
    /* A solve is followed by a coarser one, for the estimate. */
    if (!task_allows(task, factor ? 2 * cost.factor_flops : 0, cost.bytes, estimate))
        return NEWTON_STOPPED;
    return factor && !system_factor(at->system, at->dofs) ? NEWTON_UNDEFINED : NEWTON_CONVERGED;
}

static NewtonResult refresh(Task *task, Iterate *at, bool factor, double estimate)
{
    NewtonResult result = prepare(task, at, factor, estimate);
    if (result != NEWTON_CONVERGED)
        return result;
    free(at->step);
    at->step = step_from(at->system, at->dofs);
    at->size = system_norm(at->system, at->step);
    return isfinite(at->size) ? NEWTON_CONVERGED : NEWTON_UNDEFINED;
}

/* Factors by axes never change. Those by stages are renewed if they fail, or once their solves have
 * cost far more than that would. */
static NewtonResult iterate_on_part(Task *task, Iterate *at, NewtonLimits limits)
{
    System *system = at->system;
    QrCost cost = system_cost(system);
    bool changing = system_factor_kind(system) == FACTORS_BY_STAGES,
         stale = changing && !system->layout.formulation->linear &&
                 (double)system->solves * cost.solve_flops > STALE * cost.factor_flops;
    for (bool fresh = !system->factored || stale;; fresh = true) {
        NewtonResult result = prepare(task, at, fresh, limits.estimate);
        if (result != NEWTON_CONVERGED || mix_steps(system, at->dofs, limits.tolerance))
            return result;
        if (fresh || !changing)
            return NEWTON_DIVERGED;
    }
}

static NewtonResult iterate(Task *task, Iterate *at, NewtonLimits limits)
{
    bool fresh = !at->system->factored;
    size_t factorings = fresh;
    NewtonResult result = refresh(task, at, fresh, limits.estimate);
    bool linear = at->system->layout.formulation->linear, exact = fresh && linear;
    QrCost cost = system_cost(at->system);
    double good =
        cost.factor_flops > DEAR * cost.solve_flops ? SLOWEST_CONTRACTION : GOOD_CONTRACTION;
    for (size_t turn = 0; result == NEWTON_CONVERGED && turn < MOST_ITERATIONS; turn++) {
        double before = at->size, share = 1;
        bool moved = before > limits.tolerance && try_step(at, 1, fresh ? 0.75 : good + 0.2);
        if (!moved && (before <= limits.tolerance || exact || (fresh && before < ROUNDING_FLOOR))) {
            if (before <= limits.tolerance || turn == 0)
                add_scaled(at->dofs, -1, at->step, at->system->dofs);
            return NEWTON_CONVERGED;
        }
        while (!moved && fresh && (share /= 2) >= limits.least_damping)
            moved = try_step(at, share, 1 - share / 4);
        if (!moved && fresh)
            return NEWTON_DIVERGED;
        fresh = !exact && at->size > limits.tolerance &&
                (!moved || share < 1 || at->size > good * before);
        if (fresh && ++factorings > limits.most_factorings)
            return at->size < ROUNDING_FLOOR ? NEWTON_CONVERGED : NEWTON_DIVERGED;
        exact = exact || (fresh && linear);
        result = fresh ? refresh(task, at, true, limits.estimate) : result;
    }
    return result == NEWTON_CONVERGED ? NEWTON_DIVERGED : result;
}

NewtonResult newton_solve(Task *task, System *system, double *dofs, NewtonLimits limits)
{
    Iterate at = {.system = system};
    at.dofs = dofs;
    system_cost(system);
    NewtonResult result = (system_is_exact(system) ? iterate : iterate_on_part)(task, &at, limits);
    charge(task, system);
    free(at.step);
    return result;
}
