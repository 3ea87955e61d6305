/* Chooses the widths: it doubles an axis's cells for as long as fresh points gain by it. */
#include "fast/search.h"

#include "fast/lines.h"

#include <stdlib.h>

enum { MOST_CELLS_ALONE = 1 << 14, MOST_CELLS = 1 << 12, MOST_SWEEPS = 30, PROBES = 512 };

typedef struct {
    Solution solution;
    Gauge gauge;
    double score;
} Best;

static bool keep_if_better(Best *best, const Search *search, double score)
{
    if (best->solution.core && !(score < best->score))
        return false;
    solution_clear(&best->solution);
    *best = (Best){solution_copy(&search->solution), search->gauge, score};
    return true;
}

static void return_to(const Best *best, Search *search)
{
    solution_clear(&search->solution);
    search->solution = solution_copy(&best->solution);
    search->gauge = best->gauge;
}

static void end_with(Best *best, Search *search)
{
    return_to(best, search);
    solution_clear(&best->solution);
}

static bool double_cells(Search *search, size_t axis)
{
    size_t cells = 2 * search->solution.modes[axis].basis.cells;
    if (search->fixed_width ||
        cells > (search->problem->axis_count == 1 ? MOST_CELLS_ALONE : MOST_CELLS))
        return false;
    solution_rebase(&search->solution, axis, basis_of_cells(cells));
    return true;
}

static double roughest(const Search *search)
{
    double most = 0;
    for (size_t a = 0; a < search->problem->axis_count; a++)
        most = fmax(most, search->gauge.roughness[a]);
    return most;
}

/* The same weight on third differences smooths 64 times less on cells of half the size. */
static bool refine(Search *search, double least_roughness)
{
    bool grown = false;
    for (size_t a = 0; a < search->problem->axis_count; a++)
        if (search->gauge.roughness[a] >= least_roughness)
            grown = double_cells(search, a) || grown;
    search->solution.smoothing *= grown && search->held_out.count > 0 ? 8 : 1;
    return grown;
}

void search_resolve_sources(Search *search)
{
    while (isfinite(search->gauge.residual) && search->gauge.residual > 0 &&
           refine(search, 0.3 * search->gauge.residual))
        search_gauge(search, MAX_AXES);
}

static double total_score(const Search *search)
{
    return hypot(search->gauge.residual, search->gauge.misfit);
}

static bool is_accurate(const Search *search)
{
    return total_score(search) <= search->tolerance;
}

/* The relative change at some points since `values` were taken there, which it replaces. */
static double change_since(const Search *search, double **values)
{
    const Problem *problem = search->problem;
    double *points = spread_points(&search->solution, &(Locus){0}, PROBES, search->stream, 1);
    double *now = solution_predict(&search->solution, points, PROBES), sum = 0;
    for (size_t i = 0; *values && i < PROBES * problem->field_count; i++) {
        size_t f = i % problem->field_count;
        sum += pow((now[i] - (*values)[i]) /
                       (problem->fields[f].scale * search->solution.amplitude[f]),
                   2) /
               PROBES;
    }
    double change = *values ? sqrt(sum) : (double)NAN;
    free(points);
    free(*values);
    *values = now;
    return change;
}

/* Sweeps until that no longer pays, or until the cells are plainly what holds the residual up. An
 * equation can hide a large error in a small residual, so the fields must have come to rest too. */
static void settle_equations(Search *search, Best *best, bool finest)
{
    double before = (double)INFINITY, *probes = NULL;
    change_since(search, &probes);
    for (size_t sweeps = 0, idle = 0;
         sweeps < MOST_SWEEPS && idle < (finest ? 3U : 2U) && !search_must_stop(search); sweeps++) {
        search_sweep(search);
        double residual = search->gauge.residual;
        bool moving = change_since(search, &probes) > 100 * fmax(residual, search->tolerance) &&
                      !search->problem->regression;
        keep_if_better(best, search, total_score(search));
        if (!moving &&
            (is_accurate(search) || (!finest && sweeps > 0 && roughest(search) > 0.6 * residual)))
            break;
        idle = residual < (finest ? 0.95 : 0.85) * before ? 0 : idle + 1;
        if (search->cramped && search->effort < MOST_EFFORT && roughest(search) < 0.25 * residual) {
            search->effort = fmin(MOST_EFFORT, 3.2 * search->effort);
            idle = 0;
        }
        before = fmin(before, residual);
    }
    free(probes);
}

/* A residual that stays large may only need finer cells still, as at a shock. One that stays small
 * has met rounding, or the noise of the measurements. */
static const char *reason_to_end(const Search *search, size_t futile)
{
    if (is_accurate(search))
        return "the residual is within the tolerance";
    if (search->last_change <= fmax(3 * search->tolerance, 0.01 * search->gauge.misfit) &&
        search->gauge.residual < 1e-2)
        return "finer cells no longer change the fields";
    return futile >= (search->gauge.residual < 1e-3 ? 2U : 5U)
               ? "finer cells no longer lower the residual"
               : NULL;
}

void search_equations(Search *search)
{
    Best best = {0};
    double *probes = NULL, least = (double)INFINITY;
    keep_if_better(&best, search, (double)INFINITY);
    search->verdict = NULL;
    for (size_t futile = 0; !search->verdict && !search_must_stop(search);) {
        settle_equations(search, &best, false);
        bool unresolved = roughest(search) > 0.6 * search->gauge.residual && least > 1e-5;
        futile = unresolved || search->gauge.residual < 0.7 * least ? 0 : futile + 1;
        least = fmin(least, search->gauge.residual);
        search->last_change = change_since(search, &probes);
        search->verdict = reason_to_end(search, futile);
        if (search->verdict || search_must_stop(search) || refine(search, 0.1 * roughest(search)))
            continue;
        settle_equations(search, &best, true);
        search->verdict =
            is_accurate(search) ? reason_to_end(search, 0) : "the widths are at their limit";
        search->last_change = (double)NAN;
    }
    free(probes);
    end_with(&best, search);
}

/* Returns whether it found a better fit. Finer cells must earn their place. */
static bool settle_misfit(Search *search, Best *best)
{
    Best level = {0};
    size_t sweeps = search->problem->axis_count == 1 ? 2 : MOST_SWEEPS;
    for (double before = (double)INFINITY; sweeps-- > 0 && !search_must_stop(search);) {
        search_sweep(search);
        keep_if_better(&level, search, search->gauge.misfit);
        if (!(search->gauge.misfit < 0.97 * before))
            break;
        before = search->gauge.misfit;
    }
    if (!level.solution.core)
        return false;
    end_with(&level, search);
    return (!best->solution.core || search->gauge.misfit < 0.98 * best->score) &&
           keep_if_better(best, search, search->gauge.misfit);
}

static bool can_double(const Search *search, size_t axes)
{
    double cells = exp2((double)axes);
    for (size_t a = 0; a < search->problem->axis_count; a++)
        cells *= (double)search->solution.modes[a].basis.cells;
    return cells <= (search->problem->axis_count == 1 ? 2 : 8) * (double)search->fitted.count &&
           !is_accurate(search);
}

/* All axes grow together, and then each alone. On one axis every size is tried, since a fast wave
 * shows no gain until the cells resolve it. */
void search_measurements(Search *search)
{
    size_t axes = search->problem->axis_count, futile = 0;
    Best best = {0};
    keep_if_better(&best, search, (double)INFINITY);
    do {
        futile = settle_misfit(search, &best) ? 0 : futile + 1;
        search->solution.smoothing =
            fmin(search->solution.smoothing, 1e-3); /* or it would hide that wave */
    } while (search->held_out.count > 0 && (axes == 1 || futile < 2 || best.score > 0.5) &&
             can_double(search, axes) && !search_must_stop(search) && refine(search, 0));
    for (size_t a = 0; axes > 1 && search->held_out.count > 0 && a < axes; a++)
        do
            return_to(&best, search);
        while (can_double(search, 1) && !search_must_stop(search) && double_cells(search, a) &&
               settle_misfit(search, &best));
    end_with(&best, search);
    if (!search_must_stop(search))
        search->verdict = is_accurate(search) ? "the misfit is within the tolerance"
                                              : "finer cells no longer lower the misfit";
}
