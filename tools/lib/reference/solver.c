#include "reference/solver.h"

#include "base/machine.h"
#include "base/memory.h"
#include "base/team.h"
#include "reference/spectral.h"

#include <stdlib.h>
#include <string.h>

enum { THREADED_NODES = 1 << 13 };
static const double MOST_WORK = 1e12; /* nodes times steps: about a week */

/* What a step multiplies each mode by. */
enum { HALF_DECAY, HALF_WEIGHT, FIRST_WEIGHT, MIDDLE_WEIGHT, LAST_WEIGHT, FACTORS };

/* Each is a spectrum. STAGE is where N is evaluated next, and RATE is the result. */
enum { STATE = FACTORS, STAGE, RATE, CARRIED, NEXT, SPECTRA };

struct Solver {
    const Problem *problem;
    System system;
    Spectral grid;
    double time, step, unresolved;
    void *memory;
    Team *team;
    Complex *spectra[MAX_FIELDS][SPECTRA];
    double *values[MAX_FIELDS]; /* at the nodes: N during a step, and the fields between calls */
    double *columns[SYSTEM_INPUTS + MAX_QUANTITIES]; /* the formulas' variables, at the nodes */
    Complex *symbols[MAX_QUANTITIES], *spare[MAX_QUANTITIES]; /* for each input */
};

/* Hands out arrays of one size, enough for the nodes or for the modes, all aligned alike. */
static bool allocate_arrays(Solver *solver, Error *error)
{
    const System *system = &solver->system;
    size_t size =
        round_up(solver->grid.modes, FORMULA_BLOCK) + 4; /* + 4 spreads them over the cache */
    size_t count = system->field_count * (SPECTRA + 1) + SYSTEM_INPUTS + 3 * system->input_count;
    Complex *next = solver->memory =
        allocate_large(size * count, sizeof(Complex), "a simulation on this grid", error);
    if (!next)
        return false;
    solver->team = team_new(solver->grid.nodes >= THREADED_NODES ? usable_threads() : 1);
    for (size_t f = 0; f < system->field_count; f++) {
        for (size_t i = 0; i < SPECTRA; i++, next += size)
            solver->spectra[f][i] = next;
        solver->values[f] = (double *)next;
        next += size;
    }
    for (size_t i = 0; i < SYSTEM_INPUTS + system->input_count; i++, next += size)
        solver->columns[i] = (double *)next;
    for (size_t i = 0; i < system->input_count; i++, next += 2 * size) {
        solver->symbols[i] = next;
        solver->spare[i] = next + size;
    }
    return true;
}

/* What a job of the team works on. */
typedef struct {
    const Solver *solver;
    const Formula *formula;
    size_t stage;
} Task;

static void evaluate_share(void *context, size_t job, size_t share, size_t shares)
{
    (void)job;
    const Task *task = context;
    size_t blocks = divide_up(task->solver->grid.nodes, FORMULA_BLOCK);
    formula_evaluate_columns(task->formula, (const double *const *)task->solver->columns,
                             task->solver->values, blocks * share / shares,
                             blocks * (share + 1) / shares);
}

/* Evaluates a formula at every node, into `values`. */
static void evaluate(Solver *solver, const Formula *formula, double time)
{
    size_t nodes = solver->grid.nodes;
    bool used[SYSTEM_INPUTS + MAX_QUANTITIES] = {0};
    for (size_t f = 0; f < formula->outputs; f++)
        expr_mark_variables(&formula->pool, formula->results[f], used);
    for (size_t i = 0; used[SYSTEM_TIME] && i < nodes; i++)
        solver->columns[SYSTEM_TIME][i] = time;
    team_run(solver->team, evaluate_share, &(Task){solver, .formula = formula}, 1);
}

/* phi_1, phi_2 and phi_3, where phi_k(z) is the sum of z^n / (n + k)!. Their closed forms cancel
 * near zero, so the series serves there. */
static void phi_functions(Complex z, Complex phi[3])
{
    if (cabs(z) >= 1) {
        phi[0] = (cexp(z) - 1) / z;
        phi[1] = (phi[0] - 1) / z;
        phi[2] = (phi[1] - 0.5) / z;
        return;
    }
    Complex sum = 1;
    for (int n = 20; n > 3; n--)
        sum = 1 + times(sum, z) / n;
    phi[2] = sum / 6;
    phi[1] = 0.5 + times(z, phi[2]);
    phi[0] = 1 + times(z, phi[1]);
}

/* The weights include the transform's 1 / nodes. */
static void set_step(Solver *solver, double step)
{
    const System *system = &solver->system;
    double weight = step / (double)solver->grid.nodes;
    solver->step = step;
    for (size_t f = 0; f < system->field_count; f++)
        for (size_t m = 0; m < solver->grid.modes; m++) {
            Complex z = 0, half[3], phi[3], *const *factors = solver->spectra[f];
            for (const Derivative *d = system->linear; d < system->linear + system->linear_count;
                 d++)
                if (d->field == f)
                    z += step * d->coefficient * spectral_symbol(&solver->grid, m, d->order);
            phi_functions(z / 2, half);
            phi_functions(z, phi);
            factors[HALF_DECAY][m] = cexp(z / 2);
            factors[HALF_WEIGHT][m] = weight / 2 * half[0];
            factors[FIRST_WEIGHT][m] = weight * (phi[0] - 3 * phi[1] + 4 * phi[2]);
            factors[MIDDLE_WEIGHT][m] = weight * (2 * phi[1] - 4 * phi[2]);
            factors[LAST_WEIGHT][m] = weight * (4 * phi[2] - phi[1]);
        }
}

/* Takes in one of the four rates, and prepares where to evaluate the next:
 *   a = E u + Q N(u),   b = E u + Q N(a),   c = E a + Q (2 N(b) - N(u)). */
static void take_rate(Complex *const *s, size_t modes, size_t stage)
{
    const Complex *decay = s[HALF_DECAY], *weight = s[HALF_WEIGHT], *rate = s[RATE];
    if (stage == 0)
        for (size_t m = 0; m < modes; m++) {
            Complex decayed = times(decay[m], s[STATE][m]), push = times(weight[m], rate[m]);
            s[STAGE][m] = decayed + push;
            s[CARRIED][m] = times(decay[m], decayed + push) - push;
            s[NEXT][m] = times(decay[m], decayed) + times(s[FIRST_WEIGHT][m], rate[m]);
            s[STATE][m] = decayed;
        }
    else if (stage < 3)
        for (size_t m = 0; m < modes; m++) {
            s[STAGE][m] =
                s[stage == 1 ? STATE : CARRIED][m] + (double)stage * times(weight[m], rate[m]);
            s[NEXT][m] += times(s[MIDDLE_WEIGHT][m], rate[m]);
        }
    else
        for (size_t m = 0; m < modes; m++)
            s[STATE][m] = s[NEXT][m] + times(s[LAST_WEIGHT][m], rate[m]);
}

static void transform_inputs(void *context, size_t job, size_t share, size_t shares)
{
    (void)job;
    const Task *task = context;
    const Solver *solver = task->solver;
    for (size_t i = share; i < solver->system.input_count; i += shares) {
        const Derivative *input = &solver->system.inputs[i];
        const Complex *from = solver->spectra[input->field][task->stage ? STAGE : STATE];
        if (input->order[0] || input->order[1])
            for (size_t m = 0; m < solver->grid.modes; m++)
                solver->spare[i][m] = times(solver->symbols[i][m], from[m]);
        else
            memcpy(solver->spare[i], from, solver->grid.modes * sizeof *from);
        fftw_execute_dft_c2r(solver->grid.backward, solver->spare[i],
                             solver->columns[SYSTEM_INPUTS + i]);
    }
}

static void take_rates(void *context, size_t job, size_t share, size_t shares)
{
    (void)job;
    const Task *task = context;
    const Solver *solver = task->solver;
    for (size_t f = share; f < solver->system.field_count; f += shares) {
        fftw_execute_dft_r2c(solver->grid.forward, solver->values[f], solver->spectra[f][RATE]);
        take_rate(solver->spectra[f], solver->grid.modes, task->stage);
    }
}

static void take_step(Solver *solver, double time)
{
    static const double WHEN[] = {0, 0.5, 0.5, 1};
    for (Task task = {.solver = solver}; task.stage < COUNT_OF(WHEN); task.stage++) {
        team_run(solver->team, transform_inputs, &task, 1);
        evaluate(solver, &solver->system.nonlinear, time + WHEN[task.stage] * solver->step);
        team_run(solver->team, take_rates, &task, 1);
    }
}

/* A value that is not finite reaches the mean within a step. */
static bool is_finite(const Solver *solver)
{
    for (size_t f = 0; f < solver->system.field_count; f++)
        if (!isfinite(creal(solver->spectra[f][STATE][0])))
            return false;
    return true;
}

bool solver_advance(Solver *solver, double time, Error *error)
{
    const Problem *problem = solver->problem;
    const Spectral *grid = &solver->grid;
    double start = solver->time,
           count = ceil((time - start) / problem->simulation.step * (1 - 1e-12));
    if (count > 0 && fabs((time - start) / count - solver->step) > 1e-13 * solver->step)
        set_step(solver, (time - start) / count);
    bool finite = true;
    for (size_t i = 0; finite && (double)i < count; i++) {
        take_step(solver, start + (double)i * solver->step);
        solver->time = start + (double)(i + 1) * solver->step;
        finite = is_finite(solver);
    }
    for (size_t f = 0; finite && f < solver->system.field_count; f++) {
        Complex *const *spectra = solver->spectra[f];
        solver->unresolved = fmax(solver->unresolved, spectral_tail(grid, spectra[STATE]));
        memcpy(spectra[RATE], spectra[STATE], grid->modes * sizeof(Complex));
        fftw_execute_dft_c2r(grid->backward, spectra[RATE], solver->values[f]);
        for (size_t i = 0; i < grid->nodes; i++)
            finite = finite && fabs(solver->values[f][i]) < 1e100;
    }
    if (!finite)
        return fail_in(problem, problem->simulation.place, error,
                       "the simulation blows up by %s = %g; try a smaller step, and check the "
                       "equations' signs",
                       problem->axes[problem->simulation.time].name, solver->time);
    solver->time = time;
    return true;
}

static void fill_coordinates(Solver *solver)
{
    for (size_t d = 0; d < solver->grid.dimensions; d++)
        for (size_t i = 0; i < solver->grid.nodes; i++)
            solver->columns[d][i] = spectral_coordinate(&solver->grid, i, d);
}

/* `values` holds the initial fields. Each must be finite, and alike on opposite faces. */
static bool check_initial_field(const Solver *solver, size_t field, Error *error)
{
    const Problem *problem = solver->problem;
    const Spectral *grid = &solver->grid;
    const double *values = solver->values[field];
    double size = 0;
    for (size_t i = 0; i < grid->nodes; i++) {
        if (!isfinite(values[i]))
            return fail_in(problem, problem->simulation.place, error,
                           "the initial %s is not finite at %s = %g", problem->fields[field].name,
                           grid->axes[0].name, solver->columns[0][i]);
        size = fmax(size, fabs(values[i]));
    }
    for (size_t d = 0; d < grid->dimensions; d++)
        for (size_t i = 0; i < grid->nodes; i++) {
            if (solver->columns[d][i] != solver->columns[d][0])
                continue;
            double point[] = {solver->columns[0][i], solver->columns[1][i], solver->time};
            double opposite[MAX_FIELDS];
            point[d] = grid->axes[d].high;
            formula_evaluate(&solver->system.initial, point, opposite, 1);
            if (!(fabs(opposite[field] - values[i]) <= 1e-3 * size))
                return fail_in(
                    problem, problem->simulation.place, error,
                    "cannot simulate this: the solver is periodic, and the initial %s is "
                    "%g at one end of %s but %g at the other",
                    problem->fields[field].name, values[i], grid->axes[d].name, opposite[field]);
        }
    return true;
}

static bool start(Solver *solver, Error *error)
{
    const Problem *problem = solver->problem;
    const Simulation *simulation = &problem->simulation;
    const System *system = &solver->system;
    Spectral *grid = &solver->grid;
    size_t side = simulation->grid, lines = system->dimensions == 2 ? side : 1;
    *grid = (Spectral){system->dimensions, side, lines * side, .modes = lines * (side / 2 + 1)};
    for (size_t d = 0; d < grid->dimensions; d++)
        grid->axes[d] = problem->axes[system->axes[d]];
    double steps = (problem->axes[simulation->time].high - simulation->from) / simulation->step;
    if (steps * (double)grid->nodes > MOST_WORK)
        return fail_in(problem, simulation->place, error,
                       "%.3g steps on %zu nodes would take too "
                       "long; take a larger step or a smaller grid",
                       steps, grid->nodes);
    if (!allocate_arrays(solver, error))
        return false;
    spectral_plan(grid, solver->values[0], solver->spectra[0][STATE]);
    fill_coordinates(solver);
    for (size_t i = 0; i < system->input_count; i++)
        for (size_t m = 0; m < grid->modes; m++)
            solver->symbols[i][m] = spectral_symbol(grid, m, system->inputs[i].order);

    solver->time = simulation->from;
    evaluate(solver, &system->initial, solver->time);
    for (size_t f = 0; f < system->field_count; f++) {
        if (!check_initial_field(solver, f, error))
            return false;
        fftw_execute_dft_r2c(grid->forward, solver->values[f], solver->spectra[f][STATE]);
        for (size_t m = 0; m < grid->modes; m++)
            solver->spectra[f][STATE][m] /= (double)grid->nodes;
    }
    return true;
}

Solver *solver_new(const Problem *problem, Error *error)
{
    Solver *solver = allocate(1, sizeof *solver);
    solver->problem = problem;
    if (system_from_problem(&solver->system, problem, error) && start(solver, error))
        return solver;
    solver_free(solver);
    return NULL;
}

void solver_free(Solver *solver)
{
    if (!solver)
        return;
    spectral_clear(&solver->grid);
    system_clear(&solver->system);
    team_free(solver->team);
    free(solver->memory);
    free(solver);
}

size_t solver_node_count(const Solver *solver)
{
    return solver->grid.nodes;
}

void solver_sample(const Solver *solver, size_t node, double *point, double *values)
{
    point[solver->problem->simulation.time] = solver->time;
    for (size_t d = 0; d < solver->grid.dimensions; d++)
        point[solver->system.axes[d]] = solver->columns[d][node];
    for (size_t f = 0; f < solver->system.field_count; f++)
        values[f] = solver->values[f][node];
}

double solver_unresolved(const Solver *solver)
{
    return solver->unresolved;
}
