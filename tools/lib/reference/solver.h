/* Solves a periodic semilinear system in double precision: Fourier collocation in space, and the
 * fourth-order exponential Runge-Kutta method of Cox and Matthews (2002), ETDRK4, in time. */
#pragma once

#include "problem/problem.h"

typedef struct Solver Solver;

/* Starts as the problem's `simulate` line says. The problem must outlive the solver. */
Solver *solver_new(const Problem *problem, Error *error);
void solver_free(Solver *solver);

/* Takes equal steps, none longer than the problem's, to exactly this time. */
bool solver_advance(Solver *solver, double time, Error *error);

/* Nodes are numbered with the last axis of space changing fastest. Each axis has `grid` of them,
 * from its low end to one cell short of the other. */
size_t solver_node_count(const Solver *solver);

/* Fills in a node's coordinates at the present time, and every field's value there. */
void solver_sample(const Solver *solver, size_t node, double *point, double *values);

/* The largest share, so far, of a field's size that lay in the top third of the wavenumbers. Where
 * that is not small, the grid is too coarse. */
double solver_unresolved(const Solver *solver);
