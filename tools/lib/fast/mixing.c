#include "fast/mixing.h"

#include "fast/algebra/dense.h"

#include <stdlib.h>
#include <string.h>

/* After the first few steps, each must be about this share of the last. */
static const double SLOWEST = 0.65;

/* A change that the earlier ones explain but for this share says nothing new. */
static const double DEPENDENT = 1e-7;

enum { GRACE = 3, DEPTH = 10 };

/* The changes from one weighted step to the next, made orthonormal; and the same combinations of
 * the changes in where those steps led. */
typedef struct {
    size_t length, count;
    double *steps[DEPTH], *ends[DEPTH];
    double *step, *end; /* the latest */
} History;

static void forget(History *history)
{
    for (size_t i = 0; i < history->count; i++) {
        free(history->steps[i]);
        free(history->ends[i]);
    }
    history->count = 0;
}

/* Takes over the arrays. */
static void remember(History *history, double *step, double *end)
{
    size_t n = history->length;
    double *change = history->step, *move = history->end;
    history->step = step;
    history->end = end;
    if (!change)
        return;
    if (history->count == DEPTH)
        forget(history);
    add_scaled(change, -1, step, n);
    add_scaled(move, -1, end, n);
    double whole = sqrt(dot(change, change, n));
    for (size_t i = 0; i < history->count; i++) {
        double shared = dot(history->steps[i], change, n);
        add_scaled(change, -shared, history->steps[i], n);
        add_scaled(move, -shared, history->ends[i], n);
    }
    double size = sqrt(dot(change, change, n)), scale = size > DEPENDENT * whole ? 1 / size : 0;
    for (size_t j = 0; j < n; j++) {
        change[j] *= scale;
        move[j] *= scale;
    }
    history->steps[history->count] = change;
    history->ends[history->count++] = move;
}

/* One change alone would mislead: stages in turn often finish at their second plain step. */
static void combine(const History *history, double *dofs)
{
    size_t n = history->length;
    memcpy(dofs, history->end, n * sizeof *dofs);
    for (size_t i = 0; history->count > 1 && i < history->count; i++)
        add_scaled(dofs, -dot(history->steps[i], history->step, n), history->ends[i], n);
}

bool mix_steps(System *system, double *dofs, double tolerance)
{
    size_t n = system->dofs;
    History history = {.length = n};
    double *metric = system_metric(system), *best = duplicate(dofs, n, sizeof *dofs),
           least = (double)INFINITY, allowed = (double)INFINITY;
    bool converged = false, slow = false;
    for (size_t turn = 0; !converged && !slow; turn++) {
        double *residual = system_residual(system, dofs),
               *step = system_solve(system, residual, NULL), *end = unset_doubles(n);
        free(residual);
        for (size_t j = 0; j < n; j++) {
            end[j] = dofs[j] - step[j];
            step[j] *= metric[j];
        }
        double size = system_largest(system, step);
        if (size < least)
            memcpy(best, dofs, n * sizeof *dofs);
        least = fmin(least, size);
        allowed = turn == 0 ? size / pow(SLOWEST, GRACE) : allowed * SLOWEST;
        converged = size <= tolerance;
        slow = !(size < allowed);
        remember(&history, step, end);
        combine(&history, dofs);
    }
    if (!converged)
        memcpy(dofs, best, n * sizeof *dofs);
    forget(&history);
    free(history.step);
    free(history.end);
    free(metric);
    free(best);
    return converged || least < 1e-13;
}
