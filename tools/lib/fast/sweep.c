/* Damped Gauss-Newton, on one axis at a time. */
#include "fast/search.h"

#include "fast/budget.h"
#include "fast/lines.h"
#include "fast/newton.h"

#include <stdlib.h>
#include <string.h>

/* A face holds few points, and its error spreads over the box. */
static const double FACE_EMPHASIS = 10;

/* The weight that float32's rounding gives to the coefficients' own size. */
static const double LEAST_RIDGE = 1e-13;

typedef struct {
    Search *search;
    size_t axis, size, count; /* numbers in the slab; sheets */
    Sheet *sheets, *checks;   /* to fit, and of the measurements that are held out */
    size_t check_count;
    Penalty penalty;
    Normal normal;
    Guess guess;
    bool linear;
    double work; /* of one step */
} Solve;

double search_weight(const Search *search, const Law *law)
{
    double weight = law->locus.observed ? 1 : search->emphasis;
    for (size_t a = 0; a < search->problem->axis_count; a++)
        if (law->locus.held[a]) {
            weight *= FACE_EMPHASIS;
            break;
        }
    return pow(weight / law->size, 2);
}

Guess guess_of(const Solution *solution, size_t axis)
{
    Guess guess = {.slab = solution_slab(solution, axis)};
    memcpy(guess.unknowns, solution->unknowns, sizeof guess.unknowns);
    return guess;
}

static double weighted_sum(const Solve *solve, Sheet *sheets, size_t count, const Guess *guess)
{
    double sum = 0;
    for (size_t i = 0; i < count; i++)
        sum += search_weight(solve->search, sheets[i].law) * sheet_mean_square(&sheets[i], guess);
    return sum;
}

static Guess moved(const Solve *solve, const Guess *step, double share)
{
    Guess next = solve->guess;
    next.slab = doubles_copy(next.slab, solve->size);
    for (size_t i = 0; solve->normal.side > 0 && i < solve->size; i++)
        next.slab[i] += share * step->slab[i];
    for (size_t i = 0; i < solve->search->problem->unknown_count; i++)
        next.unknowns[i] += share * step->unknowns[i];
    return next;
}

static double misfit_after(const Solve *solve, const Guess *step)
{
    if (!step->slab)
        return (double)INFINITY;
    Guess next = moved(solve, step, 1);
    double misfit = weighted_sum(solve, solve->checks, solve->check_count, &next);
    free(next.slab);
    return misfit;
}

static double work_of_factoring(const Solve *solve)
{
    const Basis *basis = &solve->search->solution.modes[solve->axis].basis;
    return (double)(basis->count * basis->reach * basis->reach) *
           pow((double)solve->penalty.side, 3);
}

/* Moves the smoothing up or down for as long as the measurements that are held out gain by it.
 * Where it makes no difference, it goes up. */
static Guess choose_smoothing(Solve *solve)
{
    static const double LEAST = 1e-15, MOST = 1e6, FACTOR = 10;
    Penalty *penalty = &solve->penalty;
    Guess best = newton_step(&solve->normal, penalty, &solve->guess);
    double least = misfit_after(solve, &best), chosen = penalty->smoothing, start = chosen;
    for (int up = 0; up < 2 && chosen == start; up++)
        for (size_t tries = 0; tries < 12 && (up ? chosen < MOST : chosen > LEAST); tries++) {
            penalty->smoothing = up ? chosen * FACTOR : chosen / FACTOR;
            Guess step = newton_step(&solve->normal, penalty, &solve->guess);
            double misfit = misfit_after(solve, &step);
            bool better = misfit < (up ? 1.0001 : 0.995) * least;
            solve->search->work += work_of_factoring(solve);
            free(better ? best.slab : step.slab);
            if (!better)
                break;
            best = step;
            least = fmin(least, misfit);
            chosen = penalty->smoothing;
        }
    solve->search->solution.smoothing = penalty->smoothing = chosen;
    return best;
}

/* An equation may hold the fields so weakly that restraint would bias them, so there it is used
 * only where it is needed. */
static Guess choose_restraint(Solve *solve)
{
    enum { EXCESS = 8 };
    Guess step = newton_step(&solve->normal, &solve->penalty, &solve->guess);
    double largest[2] = {1, 0};
    const Basis *basis = &solve->search->solution.modes[solve->axis].basis;
    for (size_t j = 0, i = 0; step.slab && j < basis->count; j++) {
        double *own = &largest[basis_is_margin(basis, j)];
        for (size_t r = 0; r < solve->normal.side; r++, i++)
            *own = fmax(*own, fabs(solve->guess.slab[i] + step.slab[i]));
    }
    if (solve->penalty.restrained || largest[1] < EXCESS * largest[0])
        return step;
    free(step.slab);
    solve->penalty.restrained = true;
    return newton_step(&solve->normal, &solve->penalty, &solve->guess);
}

static double objective(const Solve *solve, const Guess *guess, double residuals)
{
    return residuals + (solve->normal.side > 0 ? penalty_of(&solve->penalty, guess->slab) : 0);
}

static void assemble(Solve *solve, size_t side)
{
    const Search *search = solve->search;
    solve->normal = normal_new(&search->solution.modes[solve->axis].basis, side,
                               search->problem->unknown_count, search_wraps(search, solve->axis));
    for (Sheet *sheet = solve->sheets; sheet < solve->sheets + solve->count; sheet++) {
        normal_add(&solve->normal, sheet, &solve->guess, search_weight(search, sheet->law));
        solve->linear = solve->linear && sheet->law->linear;
    }
}

static double objective_at(Solve *solve, const Guess *guess)
{
    return objective(solve, guess, weighted_sum(solve, solve->sheets, solve->count, guess));
}

static void move_to(Solve *solve, Guess guess)
{
    free(solve->guess.slab);
    solve->guess = guess;
}

/* Near the solution, a step that overshoots has mostly left a curved valley, as when it moves a
 * shock. A few more whole steps then come down far further along it than a short one would. */
static bool leap(Solve *solve, const Guess *step, double before)
{
    enum { FURTHER_STEPS = 3 };
    Guess start = solve->guess;
    solve->guess = moved(solve, step, 1);
    bool lower = false, lost = false;
    for (size_t i = 0; i < FURTHER_STEPS && !lower && !lost; i++) {
        size_t side = solve->normal.side;
        normal_clear(&solve->normal);
        assemble(solve, side);
        Guess further = newton_step(&solve->normal, &solve->penalty, &solve->guess);
        solve->search->work += solve->work;
        lost = !further.slab;
        if (!lost)
            move_to(solve, moved(solve, &further, 1));
        lower = !lost && objective_at(solve, &solve->guess) <= before;
        free(further.slab);
    }
    if (lower)
        free(start.slab);
    else
        move_to(solve, start);
    return lower;
}

/* Halves the step until the objective falls. The logarithm of a positive unknown moves by 2 at
 * most. */
static bool take_step(Solve *solve, const Guess *step)
{
    enum { HALVINGS = 8 };
    static const double NEAR = 1e-3;
    Search *search = solve->search;
    double before = objective(solve, &solve->guess, normal_objective(&solve->normal)), share = 1;
    for (size_t i = 0; i < search->problem->unknown_count; i++)
        if (search->problem->unknowns[i].positive)
            share = fmin(share, 2 / fabs(step->unknowns[i]));
    for (size_t tries = 0; tries < HALVINGS; tries++, share /= 2) {
        Guess next = moved(solve, step, share);
        double after = solve->linear ? before : objective_at(solve, &next);
        bool lower = after <= before * (1 + 1e-6);
        if (lower)
            move_to(solve, next);
        else
            free(next.slab);
        if (lower || (share == 1 && before < NEAR && after < 1 && leap(solve, step, before))) {
            search->caution =
                tries == 0 ? search->caution / 30 : fmax(4 * search->caution, 1e-3 * before);
            return true;
        }
    }
    search->caution = fmax(100 * search->caution, before);
    return false;
}

static Solve solve_start(Search *search, size_t axis)
{
    const Solution *solution = &search->solution;
    size_t side = search->problem->field_count * solution_products(solution, axis);
    return (Solve){search,
                   axis,
                   solution->modes[axis].basis.count * side,
                   .sheets = allocate(search->laws.count, sizeof(Sheet)),
                   .checks = allocate(search->laws.count, sizeof(Sheet)),
                   .guess = guess_of(solution, axis),
                   .linear = true};
}

static void solve_end(Solve *solve)
{
    memcpy(solve->search->solution.unknowns, solve->guess.unknowns, sizeof solve->guess.unknowns);
    for (size_t i = 0; i < solve->count; i++)
        sheet_clear(&solve->sheets[i]);
    for (size_t i = 0; i < solve->check_count; i++)
        sheet_clear(&solve->checks[i]);
    free(solve->sheets);
    free(solve->checks);
    free(solve->guess.slab);
    solve->search->solves++;
}

static void solve_along(Search *search, size_t axis)
{
    Solution *solution = &search->solution;
    search_make_room(search, axis);
    Solve solve = solve_start(search, axis);
    search->work += solve.work = work_of_solve(search, axis, solution_products(solution, axis));
    for (const Law *law = search->laws.items; law < search->laws.items + search->laws.count;
         law++) {
        if (search_uses(search, law))
            solve.sheets[solve.count++] =
                law->locus.observed
                    ? sheet_of_rows(law, solution, axis, search->fitted)
                    : sheet_for_solving(law, solution, axis, search->stream, search->solves);
        if (law->locus.observed && search->held_out.count > 0)
            solve.checks[solve.check_count++] =
                sheet_of_rows(law, solution, axis, search->held_out);
    }
    solve.penalty = penalty_new(solution, axis);
    assemble(&solve, solve.penalty.side);

    /* While the residual is large, the bumps in the margins would grow large to lower it a little.
     */
    double error = fmin(1, search->emphasis > 0 ? search->gauge.residual : search->gauge.misfit);
    solve.penalty.ridge = fmax(LEAST_RIDGE, 1e-7 * fmin(1, normal_objective(&solve.normal)));
    solve.penalty.caution = search->caution;
    bool derivatives = !search->problem->regression && search->emphasis > 0;
    solve.penalty.restrained = !derivatives || search->fitted.count > 0;
    Guess step = (solve.check_count ? choose_smoothing : choose_restraint)(&solve);
    if (step.slab && take_step(&solve, &step))
        solution_absorb(solution, axis, solve.guess.slab,
                        fmax((derivatives ? 1e-3 : 1e-2) * error, 0.02 * search->tolerance), 1);
    free(step.slab);
    normal_clear(&solve.normal);
    penalty_clear(&solve.penalty);
    solve_end(&solve);
}

void search_sweep(Search *search)
{
    search->cramped = false;
    for (size_t axis = 0; axis < search->problem->axis_count && !search_must_stop(search); axis++)
        solve_along(search, axis);
    search_gauge(search, MAX_AXES);
    search->watch(search, search->watcher);
}

void search_fit_unknowns(Search *search)
{
    enum { MOST_STEPS = 40, GROUPS = 40 };
    size_t axis = solution_leading_axis(&search->solution), count = search->problem->unknown_count;
    if (count == 0 || search_must_stop(search))
        return;
    search->emphasis = 1;
    search_gauge(search, axis);
    Solve solve = solve_start(search, axis);
    for (const Law *law = search->laws.items; law < search->laws.items + search->laws.count; law++)
        if (!law->locus.observed)
            solve.sheets[solve.count++] =
                sheet_for_gauging(law, &search->solution, axis, GROUPS, search->stream);
    for (size_t steps = 0, moving = true; moving && steps < MOST_STEPS; steps++) {
        assemble(&solve, 0);
        Guess step = newton_step(&solve.normal, &solve.penalty, &solve.guess);
        moving = step.slab && take_step(&solve, &step) &&
                 dot(step.unknowns, step.unknowns, count) > 1e-12;
        free(step.slab);
        normal_clear(&solve.normal);
    }
    search->caution = 0;
    solve_end(&solve);
    search_gauge(search, axis);
}
