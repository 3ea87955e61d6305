/* Boundary-value problems, and any other that is solved on the whole box at once: solve, estimate,
 * mark, refine. */
#pragma once

#include "fast/adapt/refine.h"
#include "fast/estimate/distance.h"
#include "fast/task.h"

void solve_steady(Task *task, const Formulation *formulation, Answer *answer);

/* What its loop shares with those of inverse problems and eigenproblems. */
size_t largest_size(const Formulation *formulation);
Mesh first_mesh(const Task *task, const Yardstick *yardstick);
System *steady_system(const Task *task, const Yardstick *yardstick, const Mesh *mesh,
                      const Solution *near);

/* The guesses, and for components without one, zero or else their level. */
Solution first_solution(const Yardstick *yardstick, const Mesh *mesh, bool level);

/* Copies the fields and the unknown constants of a solution into the answer. */
void keep_solution(const Yardstick *yardstick, const Solution *solution, Answer *answer);

/* The error of a solution, from its distances to those of two and of four degrees less. The second
 * may be NaN. */
double error_from_differences(double near, double far);
