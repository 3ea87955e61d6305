/* On a full grid, least squares comes apart into one small problem for each axis, at any rank. */
#include "fast/search.h"

#include "fast/smoother.h"
#include "sampling/grid.h"

#include <stdlib.h>
#include <string.h>

enum {
    FEWEST_ROWS = 20000,
    MOST_VALUES = 2048,
    FEWEST_VALUES = 6,
    TRIED_LINES = 256,
    MOST_RANK = 8192,
    FILLINGS = 16
};

typedef struct {
    Search *search;
    Grid grid;
    size_t axes, size;
    double *values; /* by field, then as the grid's cells; by the solution's units */
    bool *known;    /* by cell */
    Smoother smoothers[MAX_AXES];
    double error; /* the largest of the axes' estimates */
} Gridded;

static Fibres fibres_of(const Gridded *job, const size_t *counts, size_t axis)
{
    return fibres_along(job->search->problem->field_count, counts, job->axes, axis);
}

/* The mean square error at each inner value of the axis, had the fit not seen that value. */
static double error_when_left_out(const Smoother *smoother, const double *lines, size_t cols)
{
    double *coefficients = smoother_fit(smoother, lines, cols),
           *fitted = smoother_values(smoother, coefficients, cols);
    double *leverages = smoother_leverages(smoother), sum = 0;
    for (size_t i = cols; i < (smoother->count - 1) * cols; i++)
        sum += pow((lines[i] - fitted[i]) / fmax(1 - leverages[i / cols], 1e-9), 2);
    free(coefficients);
    free(fitted);
    free(leverages);
    return sum / (double)((smoother->count - 2) * cols);
}

static void choose_smoother(Gridded *job, size_t axis)
{
    static const double SMOOTHINGS[] = {1e-11, 1e-8, 1e-6, 1e-4, 1e-2};
    Fibres fibres = fibres_of(job, job->grid.counts, axis);
    size_t count = fibres.count, all = fibres.before * fibres.after,
           cols = min_size(all, TRIED_LINES);
    double *lines = doubles(count * cols), *points = doubles(count), least = (double)INFINITY;
    for (size_t col = 0; col < cols; col++) {
        size_t line =
            all == cols ? col : (size_t)(random_uniform(job->search->stream, 4, col) * (double)all);
        for (size_t i = 0; i < count; i++)
            lines[i * cols + col] =
                job->values[(line / fibres.after * count + i) * fibres.after + line % fibres.after];
    }
    for (size_t i = 0; i < count; i++)
        points[i] = axis_to_unit(&job->search->problem->axes[axis], job->grid.values[axis][i]);
    for (size_t cells = 2; cells <= count; cells += 1 + cells / 4)
        for (size_t s = 0; s < COUNT_OF(SMOOTHINGS); s++) {
            Basis basis = basis_of_cells(cells);
            Smoother smoother = smoother_new(&basis, points, count, 1e-13, SMOOTHINGS[s]);
            double error = error_when_left_out(&smoother, lines, cols);
            bool better = error < 0.98 * least && least > pow(0.1 * job->search->tolerance, 2);
            smoother_clear(better ? &job->smoothers[axis] : &smoother);
            job->smoothers[axis] = better ? smoother : job->smoothers[axis];
            least = better ? error : least;
        }
    job->error = fmax(job->error, sqrt(least));
    free(lines);
    free(points);
}

/* From values to coefficients along every axis, or back. Returns a new array. */
static double *transformed(const Gridded *job, const double *tensor, bool back)
{
    size_t counts[MAX_AXES];
    double *result = NULL;
    for (size_t a = 0; a < job->axes; a++)
        counts[a] = back ? job->smoothers[a].basis.count : job->grid.counts[a];
    for (size_t a = 0; a < job->axes; a++) {
        Fibres fibres = fibres_of(job, counts, a);
        double *from = unfold(result ? result : tensor, fibres);
        double *to = (back ? smoother_values : smoother_fit)(&job->smoothers[a], from,
                                                             fibres.before * fibres.after);
        fibres.count = counts[a] = back ? job->grid.counts[a] : job->smoothers[a].basis.count;
        free(result);
        free(from);
        result = fold(to, fibres);
        free(to);
    }
    return result;
}

/* Cells without a measurement take the last fit's values, so each fit is better than the last. */
static double *fit_coefficients(Gridded *job, bool holes)
{
    double *coefficients = NULL;
    for (size_t turn = 0; turn < (holes ? FILLINGS : 1); turn++) {
        double *fitted = coefficients ? transformed(job, coefficients, true) : NULL;
        for (size_t i = 0; fitted && i < job->size; i++)
            job->values[i] = job->known[i % job->grid.size] ? job->values[i] : fitted[i];
        free(fitted);
        free(coefficients);
        job->error = turn % 2 ? job->error : 0;
        for (size_t a = 0; turn % 2 == 0 && a < job->axes; a++)
            choose_smoother(job, a);
        coefficients = transformed(job, job->values, false);
    }
    return coefficients;
}

/* The coefficients are a core already, with a factor for each bump. A first pass makes the factors
 * orthonormal, and a second drops those that matter far less than the error. */
static void compress(Gridded *job, double *coefficients)
{
    Search *search = job->search;
    Solution *solution = &search->solution;
    free(solution->core);
    solution->core = coefficients;
    for (size_t a = 0; a < job->axes; a++) {
        size_t count = job->smoothers[a].basis.count;
        free(solution->modes[a].factors);
        solution->modes[a] = (Mode){job->smoothers[a].basis, count, doubles(count * count)};
        for (size_t j = 0; j < count; j++)
            solution->modes[a].factors[j * (count + 1)] = 1;
    }
    for (size_t turn = 0; turn < 2 * job->axes; turn++) {
        size_t a = job->axes - 1 - turn % job->axes;
        double *slab = solution_slab(solution, a);
        solution_absorb(solution, a, slab,
                        (turn < job->axes ? 1e-3 : 0.03) * fmax(job->error, search->tolerance), 0);
        free(slab);
    }
    solution_limit(solution, solution_leading_axis(solution),
                   min_size(search->most_rank, MOST_RANK) / search->problem->field_count);
}

static bool is_suitable(Gridded *job, Split train)
{
    bool ok = job->axes > 1 && train.input->rows >= FEWEST_ROWS &&
              grid_find(&job->grid, train.input) && 4 * train.input->rows >= 3 * job->grid.size;
    for (size_t a = 0; ok && a < job->axes; a++)
        ok = job->grid.counts[a] >= FEWEST_VALUES && job->grid.counts[a] <= MOST_VALUES;
    double bumps = 1;
    for (size_t a = 0; ok && a < job->axes; a++)
        bumps *= (double)basis_of_cells(job->grid.counts[a]).count;
    return ok && bumps * (double)job->search->problem->field_count <= 2e7;
}

bool search_grid(Search *search, Split train)
{
    const Problem *problem = search->problem;
    Gridded job = {search, .axes = problem->axis_count};
    bool ok = is_suitable(&job, train);
    if (ok) {
        job.size = problem->field_count * job.grid.size;
        job.values = doubles(job.size);
        job.known = allocate(job.grid.size, sizeof *job.known);
        for (size_t f = 0; f < problem->field_count; f++) {
            const Field *field = &problem->fields[f];
            double scale = field->scale * search->solution.amplitude[f];
            for (size_t i = 0; i < train.input->rows; i++) {
                job.values[f * job.grid.size + job.grid.cells[i]] =
                    (train.output->f64[i * problem->field_count + f] - field->offset) / scale;
                job.known[job.grid.cells[i]] = true;
            }
        }
        compress(&job, fit_coefficients(&job, train.input->rows < job.grid.size));
        search->solves++;
        search->verdict = "the measurements fill a grid, which one pass fits";
    }
    for (size_t a = 0; a < job.axes; a++)
        smoother_clear(&job.smoothers[a]);
    grid_clear(&job.grid);
    free(job.values);
    free(job.known);
    return ok;
}
