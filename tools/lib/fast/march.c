/* Least squares knows no arrow of time: on a nonlinear initial-value problem it may give up the
 * start, and settle on some steady state. So the solve can also be led along the axis, a stretch at
 * a time. */
#include "fast/search.h"

static const double STAGE_TOLERANCE = 3e-4, STAGE_FAILED = 3e-3;
static const double FIRST_STRETCH = 1.0 / 16, SHORTEST_STRETCH = 1.0 / 512;

enum { FIRST_CELLS = 32 };

/* The axis whose conditions are all on its low face, or else the number of axes. */
static size_t time_axis(const Search *search)
{
    for (size_t a = 0; a < search->problem->axis_count; a++) {
        size_t low = 0, others = 0;
        for (const Law *law = search->laws.items; law < search->laws.items + search->laws.count;
             law++)
            if (law->locus.held[a])
                *(law->locus.periodic && law->locus.axis == a        ? &others
                  : law->locus.at[a] == search->problem->axes[a].low ? &low
                                                                     : &others) += 1;
        if (low > 0 && others == 0)
            return a;
    }
    return search->problem->axis_count;
}

bool search_can_march(const Search *search)
{
    bool linear = true;
    for (size_t i = 0; i < search->laws.count; i++)
        linear = linear && search->laws.items[i].linear;
    return !linear && time_axis(search) < search->problem->axis_count;
}

/* Past the old horizon, the fields start as they were at it. */
static bool try_stretch(Search *search, double stretch)
{
    Solution *solution = &search->solution, before = solution_copy(solution);
    solution_rebase(solution, solution->time, solution->modes[solution->time].basis);
    solution->horizon = fmin(1, solution->horizon + stretch);
    search->caution = 0;
    search_gauge(search, MAX_AXES);
    search_equations(search);
    bool ok = search->gauge.residual < STAGE_FAILED;
    solution_clear(ok ? &before : solution);
    if (!ok)
        *solution = before;
    return ok;
}

bool search_march(Search *search)
{
    Solution *solution = &search->solution;
    double tolerance = search->tolerance;
    solution->time = time_axis(search);
    if (!search->fixed_width && solution->modes[solution->time].basis.cells < FIRST_CELLS)
        solution_rebase(solution, solution->time, basis_of_cells(FIRST_CELLS));
    solution->horizon = 0;
    search->tolerance = fmax(tolerance, STAGE_TOLERANCE);
    for (double stretch = FIRST_STRETCH;
         solution->horizon < 1 && stretch >= SHORTEST_STRETCH && !search_must_stop(search);)
        stretch *= try_stretch(search, stretch) ? 1.25 : 0.25;
    search->tolerance = tolerance;
    if (solution->horizon < 1)
        return false;
    search_equations(search);
    return true;
}
