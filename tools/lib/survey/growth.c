#include "survey/growth.h"

#include "base/memory.h"

#include <stdlib.h>
#include <string.h>

enum { LINES = 32, TIMES = 256 };

Scatter growth_lines(const Problem *problem)
{
    size_t axes = problem->axis_count, time = time_axis(problem);
    Scatter starts =
        scatter_on(problem, &(Locus){0}, axes > 1 ? LINES : 1, random_stream(0, "growth"));
    Scatter lines = {starts.count * TIMES, .points = doubles(starts.count * TIMES * axes)};
    for (size_t i = 0; i < lines.count; i++) {
        memcpy(lines.points + i * axes, starts.points + i / TIMES * axes, axes * sizeof(double));
        lines.points[i * axes + time] =
            axis_from_unit(&problem->axes[time], (2 * (double)(i % TIMES) + 1) / TIMES - 1);
    }
    scatter_clear(&starts);
    return lines;
}

/* The root mean square, over the lines, of the most that an error grows between any two times. */
static double growth_of(const Sounding *sounding, const Scatter *lines, const double *fields)
{
    const Problem *problem = sounding->problem;
    size_t time = time_axis(problem), value = SIZE_MAX, rate = SIZE_MAX;
    for (size_t k = 0; k < sounding->count; k++) {
        const Quantity *quantity = sounding->quantities[k];
        if (quantity->field != sounding_field(sounding))
            continue;
        if (quantity->order[time] > 1)
            return 1;
        value = quantity_order(quantity) == 0 ? k : value;
        rate = quantity_order(quantity) == 1 && quantity->order[time] == 1 ? k : rate;
    }
    if (value == SIZE_MAX || rate == SIZE_MAX)
        return 1;
    double *results = sounding_evaluate_on(sounding, lines, fields), square = 0;
    double step = 2 * axis_half_width(&problem->axes[time]) / TIMES;
    for (size_t first = 0; first < lines->count; first += TIMES) {
        double exponent = 0, most = 0;
        for (size_t i = first; i < first + TIMES; i++) {
            double own = -step * results[(value + 1) * lines->count + i] /
                         results[(rate + 1) * lines->count + i];
            exponent = fmax(0, exponent + (isfinite(own) ? own : 0));
            most = fmax(most, exponent);
        }
        square += exp(2 * most) * TIMES / (double)lines->count;
    }
    free(results);
    return sqrt(square);
}

double growth_along(const Problem *problem, const Scatter *lines, const double *fields)
{
    double growth = 1;
    for (const Equation *e = problem->equations; e < problem->equations + problem->equation_count;
         e++)
        if (locus_equal(&e->locus, &(Locus){0})) {
            Sounding sounding;
            sounding_start(&sounding, problem, e);
            growth = fmax(growth, growth_of(&sounding, lines, fields));
            sounding_clear(&sounding);
        }
    return growth;
}
