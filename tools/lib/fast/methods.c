#include "fast/methods.h"

#include "base/text.h"
#include "fast/data/constants.h"
#include "fast/data/grid.h"
#include "fast/data/inverse.h"
#include "fast/data/splines.h"
#include "fast/eigen/modes.h"
#include "fast/separable/cross.h"
#include "fast/separable/descent.h"
#include "fast/steady.h"
#include "fast/stepping/march.h"

static bool has_equations(const Problem *problem)
{
    for (const Equation *e = problem->equations; e < problem->equations + problem->equation_count;
         e++)
        if (!problem->regression && !e->locus.observed && problem->terms[e->term].in_loss)
            return true;
    return false;
}

/* A backward problem is a forward one in a mirror, so its progress is not shown. */
static void look_away(void *watcher, const Answer *so_far)
{
    (void)watcher;
    (void)so_far;
}

static bool march_backward(Task *task, size_t axis, Answer *answer, Error *error)
{
    Formulation *mirrored = formulate(task->problem, axis, error);
    if (!mirrored)
        return false;
    task->watch = look_away;
    solve_by_marching(task, mirrored, axis, answer);
    for (size_t f = 0; f < answer->solution.count; f++)
        piecewise_reflect(&answer->solution.fields[f], axis);
    formulation_free(mirrored);
    return true;
}

static bool solve_on_mesh(Task *task, Formulation *formulation, Answer *answer, Error *error)
{
    bool backward = false;
    size_t axis = marching_axis(formulation, &backward);
    if (task->problem->eigenvalue.name)
        solve_modes(task, formulation, answer);
    else if (task->observations.input)
        solve_inverse(task, formulation, answer);
    else if (axis == MESH_AXES)
        solve_steady(task, formulation, answer);
    else if (backward)
        return march_backward(task, axis, answer, error);
    else
        solve_by_marching(task, formulation, axis, answer);
    return true;
}

/* Fixed points of a function are measurements, and its expression is then not to be used. */
static void observe_instead(Formulation *formulation)
{
    for (size_t f = 0; f < formulation->law_count; f++) {
        Law *law = &formulation->laws[f];
        law->kind = LAW_OBSERVED;
        tape_clear(&law->form.value);
        law->form.value =
            tape_of(&formulation->pool,
                    law->form.expr = expr_variable(&formulation->pool, law->form.variables[0]));
    }
}

bool solve_problem(Task *task, Answer *answer, Error *error)
{
    const Problem *problem = task->problem;
    bool measured = task->observations.input, equations = has_equations(problem), ok = true;
    Formulation *formulation = formulate(problem, MAX_AXES, error);
    if (!formulation)
        return false;
    answer->note = formulation->note ? text_format("%s", formulation->note) : NULL;
    if (problem->regression && measured)
        observe_instead(formulation);
    if (!task_allows(task, 0, 0, answer->estimate))
        answer_fail(answer, "nothing was solved, since %s", task->stopped);
    else if (problem->regression && !measured && !problem->inside)
        fit_function(task, answer);
    else if (measured && problem->integral_count == 0 && fit_grid(task, answer))
        fit_constants(task, formulation, answer);
    else if (problem->axis_count > MESH_AXES)
        ok = solve_low_rank(task, formulation, answer, error);
    else if (measured && !equations)
        fit_splines(task, answer);
    else
        ok = solve_on_mesh(task, formulation, answer, error);
    formulation_free(formulation);
    return ok;
}
