#include "fast/lines.h"

#include <stdlib.h>

enum { MOST_POINTS = 1 << 21, FEWEST_LINES = 512, LINES_A_PRODUCT = 16, GAUGED_LINES = 256 };

/* Number i of a sequence that fills (0, 1) evenly, together with those of the other axes. */
static double evenly(size_t axis, size_t i, RandomStream stream, size_t turn)
{
    static const double PRIMES[MAX_AXES] = {2,  3,  5,  7,  11, 13, 17, 19,
                                            23, 29, 31, 37, 41, 43, 47, 53};
    double place = random_uniform(stream, turn, axis) + (double)i * sqrt(PRIMES[axis]);
    return place - floor(place);
}

double *spread_points(const Solution *solution, const Locus *locus, size_t count,
                      RandomStream stream, size_t turn)
{
    const Problem *problem = solution->problem;
    size_t axes = problem->axis_count;
    double *points = doubles(count * axes);
    for (size_t i = 0; i < count * axes; i++) {
        size_t a = i % axes;
        points[i] =
            locus->held[a]
                ? locus->at[a]
                : axis_from_unit(
                      &problem->axes[a],
                      2 * solution_share(solution, a) * evenly(a, i / axes, stream, turn) - 1);
    }
    return points;
}

static double *samples_of(const Law *law, const Solution *solution, size_t axis, size_t *count)
{
    if (law->locus.held[axis])
        return doubles_copy(&law->locus.at[axis], *count = 1);
    double *samples = basis_samples(&solution->modes[axis].basis, count);
    while (*count > 1 && samples[*count - 2] > 2 * solution_share(solution, axis) - 1)
        --*count;
    for (size_t i = 0; i < *count; i++)
        samples[i] = axis_from_unit(&solution->problem->axes[axis], samples[i]);
    return samples;
}

static double sample_count(const Law *law, const Solution *solution, size_t axis)
{
    size_t count;
    free(samples_of(law, solution, axis, &count));
    return (double)count;
}

static double all_lines(const Law *law, const Solution *solution, size_t axis)
{
    double count = 1;
    for (size_t a = 0; a < solution->problem->axis_count; a++)
        count *= a == axis ? 1 : sample_count(law, solution, a);
    return count;
}

/* A plane takes all that it can, since a narrow feature may cross only a few lines. */
size_t lines_for_solving(const Law *law, const Solution *solution, size_t axis, size_t products)
{
    double enough = fmax(FEWEST_LINES, (double)(LINES_A_PRODUCT * products)),
           all = all_lines(law, solution, axis);
    if (solution->problem->axis_count == 2)
        enough = fmax(enough, MOST_POINTS / sample_count(law, solution, axis));
    return (size_t)(all <= 1.5 * enough ? all : enough);
}

Sheet sheet_for_solving(const Law *law, const Solution *solution, size_t axis, RandomStream stream,
                        size_t turn)
{
    size_t axes = solution->problem->axis_count, count = 0, period = 1;
    size_t line_count = lines_for_solving(law, solution, axis, solution_products(solution, axis));
    bool all = (double)line_count == all_lines(law, solution, axis);
    double *lines = doubles(line_count * axes);
    for (size_t a = 0; a < axes; a++) {
        if (a == axis)
            continue;
        double *samples = samples_of(law, solution, a, &count);
        for (size_t i = 0; i < line_count; i++)
            lines[i * axes + a] =
                samples[all ? i / period % count
                            : (size_t)(evenly(a, i, stream, turn) * (double)count)];
        period *= count;
        free(samples);
    }
    double *values = samples_of(law, solution, axis, &count);
    return sheet_of_lines(law, solution, axis, values, count, lines, line_count);
}

Sheet sheet_for_gauging(const Law *law, const Solution *solution, size_t axis, size_t groups,
                        RandomStream stream)
{
    const Problem *problem = solution->problem;
    size_t line_count = all_lines(law, solution, axis) > 1 ? GAUGED_LINES : 1,
           count = law->locus.held[axis] ? 1 : groups * STENCIL;
    double length = 2 * solution_share(solution, axis), *values = doubles(count),
           cell = 2 / (double)max_size(solution->modes[axis].basis.cells, 4);
    for (size_t i = 0; i < count; i++) {
        size_t group = i / STENCIL;
        double gap = fmin(cell, length / 4) * (0.4 + 0.2 * random_uniform(stream, 1, group));
        double start = ((double)group + random_uniform(stream, 2, group)) / (double)groups;
        double unit = -1 + start * (length - (STENCIL - 1) * gap) + (double)(i % STENCIL) * gap;
        values[i] = law->locus.held[axis] ? law->locus.at[axis]
                                          : axis_from_unit(&problem->axes[axis], unit);
    }
    return sheet_of_lines(law, solution, axis, values, count,
                          spread_points(solution, &law->locus, line_count, stream, 0), line_count);
}
