/* The course of a search: the measurements first, then the equations, and last all rows again. */
#include "fast/search.h"

#include "fast/dense.h"

#include <stdlib.h>
#include <string.h>

enum {
    HOLD_OUT_EVERY = 5,
    MOST_SEARCHED_ROWS = 50000,
    MOST_ROWS = 2000000,
    MOST_TABLE_DOUBLES = 40000000
};

/* In flops: about three minutes. */
static const double TOTAL_WORK = 4e12;

/* With measurements, the equations start as a hint and end as a constraint. */
static const double EMPHASES[] = {0.03, 0.1, 0.3, 1, 3, 10, 30};

static void swap_rows(double *values, size_t cols, size_t i, size_t j)
{
    for (size_t k = 0; k < cols; k++) {
        double own = values[i * cols + k];
        values[i * cols + k] = values[j * cols + k];
        values[j * cols + k] = own;
    }
}

static void swap(const Search *search, Rows rows, size_t i, size_t j)
{
    swap_rows(rows.points, search->problem->axis_count, i, j);
    swap_rows(rows.values, search->problem->field_count, i, j);
}

/* In a random order, but for the outermost rows, which come first: held out, they would test
 * extrapolation. */
static Rows shuffled(const Search *search, Split train)
{
    size_t count = train.input->rows, axes = train.input->cols;
    Rows rows = {count, doubles_copy(train.input->f64, count * axes),
                 doubles_copy(train.output->f64, count * train.output->cols)};
    for (size_t i = count; i > 1; i--)
        swap(search, rows, i - 1, (size_t)(random_uniform(search->stream, 3, i) * (double)i));
    for (size_t end = 0; end < min_size(2 * axes, count); end++) {
        size_t outermost = end;
        for (size_t i = end; i < count; i++)
            if ((end % 2 ? 1 : -1) *
                    (rows.points[i * axes + end / 2] - rows.points[outermost * axes + end / 2]) >
                0)
                outermost = i;
        swap(search, rows, end, outermost);
    }
    return rows;
}

static void hold_out(Search *search, Rows rows)
{
    size_t searched = min_size(rows.count, MOST_SEARCHED_ROWS), held = searched / HOLD_OUT_EVERY,
           first = searched - held;
    search->fitted = (Rows){first, rows.points, rows.values};
    search->held_out = (Rows){held, rows.points + first * search->problem->axis_count,
                              rows.values + first * search->problem->field_count};
    search->solution.smoothing = 1e-6;
    for (Law *law = search->laws.items; law < search->laws.items + search->laws.count; law++) {
        if (!law->locus.observed)
            continue;
        size_t f = law->quantities[0].field;
        const Field *field = &search->problem->fields[f];
        Spread spread = spread_of(rows.values + f, rows.count, search->problem->field_count, NULL);
        law->size = spread.scale;
        search->solution.amplitude[f] =
            hypot(spread.scale, spread.mean - field->offset) / field->scale;
        search->solution.measured[f] = true;
    }
}

static bool observes_every_field(const Search *search)
{
    size_t seen = 0;
    for (size_t f = 0; f < search->problem->field_count; f++)
        seen += search->problem->regression || search->problem->fields[f].observed;
    return seen == search->problem->field_count;
}

/* An equation such as log(u) = x is undefined for zero. */
static void start_equations(Search *search, double emphasis)
{
    static const double LEVELS[] = {1, 0.5, -1};
    search->emphasis = emphasis;
    search_gauge(search, MAX_AXES);
    for (size_t i = 0; i < COUNT_OF(LEVELS) && !isfinite(search->gauge.residual); i++) {
        Solution old = search->solution;
        Basis bases[MAX_AXES];
        for (size_t a = 0; a < search->problem->axis_count; a++)
            bases[a] = old.modes[a].basis;
        search->solution = solution_new(search->problem, bases, LEVELS[i]);
        search->solution.smoothing = old.smoothing;
        memcpy(search->solution.amplitude, old.amplitude, sizeof old.amplitude);
        memcpy(search->solution.measured, old.measured, sizeof old.measured);
        solution_clear(&old);
        search_gauge(search, MAX_AXES);
    }
}

static void bring_in_equations(Search *search)
{
    enum { FEWEST_CELLS = 16 };
    if (observes_every_field(search))
        search_fit_unknowns(search);
    for (size_t a = 0; a < search->problem->axis_count; a++)
        if (!search->fixed_width && search->solution.modes[a].basis.cells < FEWEST_CELLS)
            solution_rebase(&search->solution, a, basis_of_cells(FEWEST_CELLS));
    start_equations(search, EMPHASES[0]);
    for (size_t i = 0; i < 2 * COUNT_OF(EMPHASES) && !search_must_stop(search); i++) {
        search->emphasis = EMPHASES[i / 2];
        search_sweep(search);
    }
    search_equations(search);
}

/* The misfit stays that of the rows that were held out. */
static void fit_all_rows(Search *search, Rows rows)
{
    const char *verdict = search->verdict;
    double misfit = search->gauge.misfit;
    size_t products = 1, axes = search->problem->axis_count;
    for (size_t a = 0; a < axes; a++)
        products = max_size(products, 2 * solution_products(&search->solution, a));
    /* More rows would leave no arithmetic for the rank. */
    size_t affordable =
        min_size(MOST_ROWS, MOST_TABLE_DOUBLES / (products * products * search->laws.count));
    search->fitted.count =
        min_size(rows.count, max_size(affordable, search->fitted.count + search->held_out.count));
    search->held_out.count = 0;
    for (size_t sweeps = axes == 1 && !search->has_equations ? 1 : 2;
         sweeps-- > 0 && !search_must_stop(search);)
        search_sweep(search);
    search->gauge.misfit = misfit;
    search->verdict = verdict;
}

/* Half of the work is kept for a second try, where there can be one. */
static void solve_equations(Search *search)
{
    start_equations(search, 1);
    search_resolve_sources(search);
    Solution start = solution_copy(&search->solution);
    bool can_march = search_can_march(search);
    search->most_work = can_march ? TOTAL_WORK / 2 : TOTAL_WORK;
    search_equations(search);
    search->most_work = TOTAL_WORK;
    if (!can_march || search->gauge.residual < STALLED || search_must_stop(search)) {
        solution_clear(&start);
        return;
    }
    Search first = *search;
    search->solution = start;
    bool better = search_march(search) && search->gauge.residual < first.gauge.residual;
    solution_clear(better ? &first.solution : &search->solution);
    if (!better) {
        first.solves = search->solves;
        *search = first;
        search_gauge(search, MAX_AXES);
    }
}

void search_run(Search *search, Split train)
{
    search->most_work = TOTAL_WORK;
    search->effort = train.input ? MOST_EFFORT / 2 : LEAST_EFFORT;
    if (!train.input) {
        solve_equations(search);
        return;
    }
    Rows rows = shuffled(search, train);
    hold_out(search, rows);
    search_gauge(search, MAX_AXES);
    if (!search->fixed_width && !search_must_stop(search) && observes_every_field(search) &&
        search_grid(search, train)) {
        search_gauge(search, solution_leading_axis(&search->solution));
        search_fit_unknowns(search);
        search->watch(search, search->watcher);
    } else {
        search_measurements(search);
        if (search->has_equations)
            bring_in_equations(search);
        fit_all_rows(search, rows);
    }
    free(rows.points);
    free(rows.values);
    search->fitted = search->held_out = (Rows){0};
}
