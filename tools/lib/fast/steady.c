#include "fast/steady.h"

#include "base/memory.h"
#include "base/text.h"
#include "fast/adapt/resolve.h"
#include "fast/estimate/diagnosis.h"
#include "fast/newton.h"

#include <stdlib.h>

enum { FIRST_SIZE = 8, MOST_ROUNDS = 60, PATH_ROUNDS = 4, PATIENCE = 7 };

/* Along a continuation, a solution need only be this good; and no step is smaller than the second.
 */
static const double PATH_TOLERANCE = 3e-3, LEAST_LOAD_STEP = 1e-3;

/* Least squares can settle on a wrong solution that leaks, alike at every resolution. A leak below
 * this may be rounding error in thin cells. */
static const double LEAST_LEAK = 1e-3;

typedef struct {
    Task *task;
    Yardstick yardstick;
    Answer *answer;
    Mesh mesh;
    Solution start, solution;
    System *system; /* that gave the solution */
    double *dofs;
    double reached; /* the share of the start's residual that is gone */
} Steady;

size_t largest_size(const Formulation *formulation)
{
    return formulation->axes == 1   ? LARGEST_CELL
           : formulation->axes == 2 ? (formulation->problem->field_count > 1 ? 12 : 16)
                                    : 9;
}

static Mesh resolving_mesh(const Task *task, const Formulation *formulation, size_t most_cells)
{
    size_t axes = formulation->axes;
    double tolerance = axes == 1 ? task->tolerance : fmax(task->tolerance, axes == 2 ? 1e-4 : 1e-2);
    Resolution wanted = {tolerance, axes == 3 ? FIRST_SIZE - 2 : FIRST_SIZE,
                         largest_size(formulation), most_cells};
    return mesh_for_sources(formulation, (Resolution[]){wanted, wanted, wanted});
}

/* A strip may have many cells along its length; otherwise refinement must show that they are
 * needed. */
Mesh first_mesh(const Task *task, const Yardstick *yardstick)
{
    const Formulation *formulation = yardstick->formulation;
    size_t axes = formulation->axes;
    Mesh mesh = resolving_mesh(task, formulation, axes == 1 ? 4096 : axes == 2 ? 24 : 4);
    if (axes == 2 && min_size(mesh.along[0].cells, mesh.along[1].cells) == 1 &&
        max_size(mesh.along[0].cells, mesh.along[1].cells) >= 24 &&
        formulation->planes.counts[0] + formulation->planes.counts[1] == 0) {
        mesh_clear(&mesh);
        mesh = resolving_mesh(task, formulation, 512);
    }
    for (size_t a = 0; a < axes; a++)
        limit_cells(&mesh.along[a],
                    axes == 1 || (axes == 2 && !formulation_is_square(formulation)) ? 0.25 : 0.5);
    grade_for_layers(&mesh, formulation, yardstick->scales.natural, MESH_AXES);
    return mesh;
}

System *steady_system(const Task *task, const Yardstick *yardstick, const Mesh *mesh,
                      const Solution *near)
{
    const Formulation *formulation = yardstick->formulation;
    System *system =
        system_new((Layout){formulation, mesh, MESH_AXES, formulation_is_square(formulation),
                            .observations = task->observations},
                   task->threads);
    scale_components(yardstick, near, system->scales);
    system->loose_ridge = fmax(system->ridge, 1e-2 * fmin(task->tolerance, 1e-5));
    return system;
}

Solution first_solution(const Yardstick *yardstick, const Mesh *mesh, bool level)
{
    const Formulation *formulation = yardstick->formulation;
    const Scales *scales = &yardstick->scales;
    Solution solution = solution_new(formulation->component_count);
    for (size_t c = 0; c < solution.count; c++) {
        const Tape *guess = &formulation->components[c].guess;
        solution.fields[c] =
            guess->count ? piecewise_of(guess, mesh)
                         : piecewise_constant(mesh, !level                  ? 0
                                                    : scales->level[c] != 0 ? scales->level[c]
                                                                            : scales->natural[c]);
    }
    return solution;
}

void keep_solution(const Yardstick *yardstick, const Solution *solution, Answer *answer)
{
    const Problem *problem = yardstick->formulation->problem;
    solution_replace(&answer->solution,
                     solution_copy(&(Solution){problem->field_count, solution->fields}));
    field_sizes(yardstick, solution, answer->sizes);
    for (size_t i = 0; i < problem->unknown_count; i++) {
        double value = solution->fields[problem->field_count + i].coefficients.values[0];
        answer->constants[i] = problem->unknowns[i].positive ? exp(value) : value;
    }
}

/* If each two degrees leave a share r of the error, what is left is the last change times r/(1 -
 * r). */
double error_from_differences(double near, double far)
{
    double share = near / far;
    return near * (isnan(share) ? 1 : share < 0.75 ? fmax(0.04, 2 * share / (1 - share)) : 6);
}

typedef struct {
    NewtonResult result;
    System *system;
    double *dofs;
} Attempt;

static void attempt_clear(Attempt *attempt)
{
    system_free(attempt->system);
    free(attempt->dofs);
}

/* Solves R(u) = (1 - load) R(start), from the present solution. */
static Attempt attempt(const Steady *job, const Mesh *mesh, double load, bool patient)
{
    Attempt try = {.system = steady_system(job->task, &job->yardstick, mesh, &job->solution)};
    if (load < 1) {
        double *start = system_dofs(try.system, &job->start),
               *offset = system_residual(try.system, start);
        for (size_t i = 0; i < try.system->rows; i++)
            offset[i] *= 1 - load;
        try.system->offset = offset;
        free(start);
    }
    try.dofs = system_dofs(try.system, &job->solution);
    NewtonLimits limits = {load < 1 ? PATH_TOLERANCE / 10 : 1e-2 * fmin(job->task->tolerance, 1e-4),
                           patient ? 30 : 8, patient ? 1.0 / 256 : 1.0 / 4, job->answer->estimate};
    try.result = newton_solve(job->task, try.system, try.dofs, limits);
    return try;
}

static void release(Steady *job)
{
    system_free(job->system);
    free(job->dofs);
    job->system = NULL;
    job->dofs = NULL;
}

static NewtonResult advance(Steady *job, double load, bool patient)
{
    release(job);
    Attempt try = attempt(job, &job->mesh, load, patient);
    if (try.result != NEWTON_CONVERGED) {
        attempt_clear(&try);
        return try.result;
    }
    job->system = try.system;
    job->dofs = try.dofs;
    job->reached = load;
    solution_replace(&job->solution, system_solution(try.system, try.dofs));
    return NEWTON_CONVERGED;
}

static Indicators indicate(Steady *job, double *total)
{
    double sizes[MAX_FIELDS], *residual = system_residual(job->system, job->dofs);
    field_sizes(&job->yardstick, &job->solution, sizes);
    Indicators indicators = indicators_of(job->system, job->solution.fields, sizes,
                                          job->task->problem->field_count, residual);
    *total = hypot(indicators.totals[0], hypot(indicators.totals[1], indicators.totals[2]));
    free(residual);
    return indicators;
}

static bool has_pressure(const Formulation *formulation)
{
    for (size_t c = 0; c < formulation->component_count; c++)
        if (formulation->components[c].pressure)
            return true;
    return false;
}

static bool refine(Steady *job, const Indicators *indicators, double target)
{
    const Formulation *formulation = job->yardstick.formulation;
    bool square = formulation_is_square(formulation),
         changed =
             refine_mesh(&job->mesh, formulation->axes, indicators,
                         (Refinement){target, largest_size(formulation), .kept_axis = MESH_AXES,
                                      .thrifty = formulation->axes > 1 && square,
                                      .cornered = has_pressure(formulation)});
    for (size_t a = 0; changed && !square && a < formulation->axes; a++)
        balance_cells(&job->mesh.along[a]);
    return changed;
}

/* Refines until the solution on the path is good to the tolerance. */
static NewtonResult follow(Steady *job, double tolerance)
{
    NewtonResult result = NEWTON_CONVERGED;
    for (size_t round = 0; result == NEWTON_CONVERGED && round < PATH_ROUNDS; round++) {
        double total;
        Indicators indicators = indicate(job, &total);
        bool coarse = total > tolerance && refine(job, &indicators, tolerance / 3);
        indicators_clear(&indicators);
        if (!coarse)
            break;
        result = advance(job, job->reached, true);
    }
    return result;
}

/* The residual of the start is taken away in steps, and the mesh follows the solution. A path may
 * turn back merely because the mesh is coarse, so short steps bring a finer one. */
static NewtonResult continuation(Steady *job)
{
    job->reached = 0;
    solution_replace(&job->solution, solution_copy(&job->start));
    NewtonResult result = advance(job, 1, job->yardstick.formulation->axes == 1);
    double tolerance = PATH_TOLERANCE;
    for (double step = 0.25; result != NEWTON_STOPPED && job->reached < 1 &&
                             step > LEAST_LOAD_STEP * fmax(job->reached, 1e-2);) {
        result = advance(job, fmin(1, job->reached + step), false);
        step *= result == NEWTON_CONVERGED ? 1.6 : 0.3;
        if (result == NEWTON_DIVERGED && step < 0.05 * job->reached &&
            tolerance > PATH_TOLERANCE / 100) {
            tolerance /= 5;
            step *= 3;
            result = advance(job, job->reached, true);
        }
        if (result == NEWTON_CONVERGED && job->reached < 1)
            result = follow(job, tolerance);
    }
    return job->reached == 1            ? NEWTON_CONVERGED
           : result == NEWTON_CONVERGED ? NEWTON_DIVERGED
                                        : result;
}

static bool first_solve(Steady *job)
{
    NewtonResult result = NEWTON_UNDEFINED;
    double furthest = 0;
    for (int level = 0; level < 2 && result != NEWTON_CONVERGED && result != NEWTON_STOPPED;
         level++) {
        solution_replace(&job->start, first_solution(&job->yardstick, &job->mesh, level));
        result = continuation(job);
        if (job->reached >= furthest)
            keep_solution(&job->yardstick, &job->solution, job->answer);
        furthest = fmax(furthest, job->reached);
    }
    if (result == NEWTON_UNDEFINED && furthest == 0)
        answer_fail(
            job->answer,
            "an equation is undefined where the solve starts; give a line like 'guess %s = ...'",
            job->task->problem->fields[0].name);
    else if (result != NEWTON_CONVERGED && result != NEWTON_STOPPED)
        answer_fail(job->answer,
                    "Newton's method found no solution: continuation ended %.0f%% of the way from "
                    "the start. There may be none, "
                    "or 'guess %s = ...' may lead to one",
                    100 * furthest, job->task->problem->fields[0].name);
    return result == NEWTON_CONVERGED;
}

/* The distance to the solution with fewer coefficients in each cell; infinite if there is none. */
static double distance_to_coarser(Steady *job, int fewer, Response *response)
{
    Mesh mesh = mesh_resized(&job->mesh, job->yardstick.formulation->axes, -fewer);
    Task *task = job->task, unlimited = {task->problem,
                                         task->observations,
                                         .tolerance = task->tolerance,
                                         .deadline = (double)INFINITY,
                                         .insists = true,
                                         .threads = task->threads,
                                         .most_solves = SIZE_MAX};
    job->task = &unlimited; /* what is solved must be judged */
    Attempt try = attempt(job, &mesh, 1, true);
    job->task = task;
    task->flops += unlimited.flops;
    Solution coarser = system_solution(try.system, try.dofs);
    double distance = try.result == NEWTON_CONVERGED
                          ? relative_distance(&job->yardstick, &job->solution, &coarser)
                          : (double)INFINITY;
    if (response && try.system->factored &&
        (try.result == NEWTON_CONVERGED || job->yardstick.formulation->linear))
        *response = response_of(try.system);
    solution_clear(&coarser);
    attempt_clear(&try);
    mesh_clear(&mesh);
    return distance;
}

typedef struct {
    double estimate;
    bool singular, consistent;
    Conflict conflict;
} Assessment;

static Assessment estimate(Steady *job)
{
    Response fine = response_of(job->system), coarse = fine;
    Assessment verdict = {.conflict = conflict_of(job->system, job->dofs)};
    system_release(job->system);
    double near = distance_to_coarser(job, 2, &coarse), far = (double)NAN;
    size_t smallest = LARGEST_CELL;
    for (size_t a = 0; a < job->yardstick.formulation->axes; a++)
        for (size_t c = 0; c < job->mesh.along[a].cells; c++)
            smallest = min_size(smallest, cell_size(&job->mesh.along[a], c) -
                                              highest_order(job->yardstick.formulation, a));
    if (isfinite(near) && near > job->task->tolerance / 30 && smallest >= 4)
        far = distance_to_coarser(job, 4, NULL);
    verdict.estimate = error_from_differences(near, far);
    if (smallest < 8 && near > 1e-4) /* the coarsest was then too poor to show the rate */
        verdict.estimate = fmax(verdict.estimate, near / 2);
    if (verdict.conflict.leak > fmax(LEAST_LEAK, 30 * verdict.estimate))
        verdict.estimate = verdict.conflict.leak;
    verdict.singular = is_singular(job->system, fine, coarse);
    verdict.consistent =
        verdict.conflict.misfit < 1e-6 && system_norm(job->system, job->dofs) < 1e2 && near < 1e-2;
    return verdict;
}

static bool is_zero(const Steady *job)
{
    for (size_t f = 0; f < job->answer->solution.count; f++)
        if (component_norm(&job->yardstick, f, &job->answer->solution.fields[f]) >
            1e-9 * job->yardstick.scales.natural[f])
            return false;
    return true;
}

/* Two resolutions are compared once the indicators are near the tolerance, or the work is dear. */
static Assessment adapt(Steady *job)
{
    Task *task = job->task;
    Assessment best = {.estimate = (double)INFINITY};
    double target = task->tolerance / 2, mark = (double)INFINITY;
    size_t idle = 0, singular = 0;
    for (size_t round = 0;; round++) {
        double total;
        Indicators indicators = indicate(job, &total);
        Assessment now = estimate(job);
        task->solves++;
        singular = now.singular && total < 1e-3 ? singular + 1 : 0;
        if (now.estimate <= best.estimate || singular > 0 || best.singular) {
            best = now;
            keep_solution(&job->yardstick, &job->solution, job->answer);
            job->answer->estimate = now.estimate;
            task->watch(task->watcher, job->answer);
        }
        double progress = now.estimate > 0.1 ? fmin(total, now.estimate) : now.estimate;
        idle = progress < 0.7 * mark || (total > 1e-2 && round < 20) ? 0 : idle + 1;
        mark = idle == 0 ? fmin(mark, progress) : mark;
        task->stopped = singular > 1 ? "the problem is singular"
                        : best.estimate <= task->tolerance && !best.singular
                            ? "the estimated error is within the tolerance"
                        : idle > (best.estimate < 1e-10 ? 1 : PATIENCE) || round == MOST_ROUNDS
                            ? "refinement no longer helps"
                            : NULL;
        if (!task->stopped && !refine(job, &indicators, target))
            task->stopped = "no cell can be refined";
        indicators_clear(&indicators);
        NewtonResult result = task->stopped ? NEWTON_STOPPED : advance(job, 1, true);
        result =
            result == NEWTON_DIVERGED || result == NEWTON_UNDEFINED ? continuation(job) : result;
        if (result != NEWTON_CONVERGED) {
            task->stopped =
                result == NEWTON_STOPPED ? task->stopped : "Newton's method fails on a finer mesh";
            return best;
        }
    }
}

/* Tries other starts on the last mesh, where that is cheap. Finding nothing proves nothing. */
static bool has_other_branch(Steady *job)
{
    static const double STARTS[] = {1, -1, 4, 16}, CHEAP_FLOPS = 3e9;
    const Formulation *formulation = job->yardstick.formulation;
    Task *task = job->task, aside = *task;
    bool wanted = !formulation->linear && task->flops < CHEAP_FLOPS && job->answer->estimate < 1e-3,
         found = false;
    for (size_t f = 0; f < task->problem->field_count; f++)
        wanted = wanted && formulation->components[f].guess.count == 0;
    Solution first = solution_copy(&job->solution);
    job->task = &aside;
    for (size_t i = 0; wanted && !found && i < COUNT_OF(STARTS) && aside.flops < 3 * CHEAP_FLOPS;
         i++) {
        for (size_t f = 0; f < task->problem->field_count; f++) {
            piecewise_clear(&job->solution.fields[f]);
            job->solution.fields[f] =
                piecewise_constant(&job->mesh, STARTS[i] * job->yardstick.scales.natural[f]);
        }
        if (advance(job, 1, true) != NEWTON_CONVERGED)
            continue;
        double total;
        Indicators indicators = indicate(job, &total);
        indicators_clear(&indicators);
        found = total < 1e-4 && relative_distance(&job->yardstick, &first, &job->solution) > 0.05;
    }
    job->task = task;
    solution_clear(&first);
    return found;
}

void solve_steady(Task *task, const Formulation *formulation, Answer *answer)
{
    Steady job = {task, yardstick_new(formulation, task->observations), .answer = answer};
    job.mesh = first_mesh(task, &job.yardstick);
    task->stopped = "Newton's method failed";
    if (first_solve(&job)) {
        Assessment verdict = adapt(&job);
        if (verdict.singular)
            explain_singular(formulation, verdict.consistent, answer);
        judge_conflict(verdict.conflict, answer);
        explain_excess(formulation, verdict.conflict, answer);
        if (!answer->failure && !answer->note && has_other_branch(&job))
            answer->note =
                text_format("the problem has more than one solution, and this is the one reached "
                            "from a level start; 'guess %s = ...' picks another",
                            task->problem->fields[0].name);
        if (is_zero(&job))
            answer_fail(answer, "only the zero solution was found: nothing drives the problem. For "
                                "a mode, write 'eigenvalue'; "
                                "for a branch of a nonlinear problem, 'guess'");
    }
    release(&job);
    solution_clear(&job.start);
    solution_clear(&job.solution);
    mesh_clear(&job.mesh);
    yardstick_clear(&job.yardstick);
}
