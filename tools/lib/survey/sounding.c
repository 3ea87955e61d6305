#include "survey/sounding.h"

#include "base/memory.h"

#include <stdlib.h>

enum { POINTS = 256 };

const Band SLOWEST[MAX_AXES] = {{0}};

static RandomStream survey_stream(void)
{
    return random_stream(0, "survey");
}

static double volume_of(const Problem *problem, AxisSet axes)
{
    double volume = 1;
    for (size_t a = 0; a < problem->axis_count; a++)
        volume *= has_axis(axes, a) ? 2 * axis_half_width(&problem->axes[a]) : 1;
    return volume;
}

/* An unknown stands at its start, and an integral is its integrand times the volume. */
static Expr residual_of(ExprPool *pool, const Problem *problem, const Equation *equation)
{
    Expr variables[MAX_VARIABLES];
    for (size_t v = 0; v < MAX_VARIABLES; v++)
        variables[v] = expr_variable(pool, v);
    for (size_t i = 0; i < problem->unknown_count; i++)
        variables[FIRST_UNKNOWN + i] = expr_number(pool, problem->unknowns[i].start);
    for (size_t i = 0; i < problem->integral_count; i++) {
        const Integral *integral = &problem->integrals[i];
        variables[FIRST_INTEGRAL + i] =
            expr_scale(pool, volume_of(problem, integral->over),
                       expr_substitute(pool, &problem->pool, integral->integrand.expr, variables));
    }
    Expr left = expr_substitute(pool, &problem->pool, equation->sides[0].expr, variables);
    return expr_subtract(pool, left,
                         expr_substitute(pool, &problem->pool, equation->sides[1].expr, variables));
}

void sounding_start(Sounding *sounding, const Problem *problem, const Equation *equation)
{
    *sounding =
        (Sounding){problem, equation,
                   .scatter = scatter_on(problem, &equation->locus, POINTS, survey_stream())};
    ExprPool pool = {0};
    bool used[MAX_VARIABLES] = {0};
    Expr residual = residual_of(&pool, problem, equation);
    expr_mark_variables(&pool, residual, used);
    tape_add(&sounding->tape, &pool, residual);
    for (size_t q = 0; q < problem->quantity_count; q++)
        if (used[MAX_AXES + q]) {
            Expr slope = expr_partial(&pool, residual, MAX_AXES + q);
            tape_add(&sounding->tape, &pool, slope);
            sounding->quantities[sounding->count++] = &problem->quantities[q];
        }
    expr_pool_clear(&pool);
}

void sounding_clear(Sounding *sounding)
{
    scatter_clear(&sounding->scatter);
    tape_clear(&sounding->tape);
}

double derivative_gain(const Problem *problem, const Quantity *quantity, const Band *bands)
{
    double gain = 1;
    for (size_t a = 0; a < problem->axis_count; a++)
        gain *=
            pow(fmax(bands[a].typical, 1) / axis_half_width(&problem->axes[a]), quantity->order[a]);
    return gain;
}

/* `quantities` has a column for each. */
static double *run_tape(const Sounding *sounding, const Scatter *at, const double *quantities)
{
    const Problem *problem = sounding->problem;
    size_t axes = problem->axis_count, count = at->count;
    double *store = doubles(2 * axes * count), *next = store;
    const double *columns[MAX_VARIABLES] = {0};
    for (size_t a = 0; a < axes; a++, next += 2 * count) {
        columns[a] = next;
        columns[FIRST_NORMAL + a] = next + count;
        for (size_t i = 0; i < count; i++) {
            next[i] = at->points[i * axes + a];
            next[count + i] = at->normals ? at->normals[i * axes + a] : 0;
        }
    }
    for (size_t k = 0; k < sounding->count; k++)
        columns[MAX_AXES + (size_t)(sounding->quantities[k] - problem->quantities)] =
            quantities + k * count;
    double *results = doubles(sounding->tape.count * count);
    tape_run(&sounding->tape, columns, count, results);
    free(store);
    return results;
}

double *sounding_evaluate(const Sounding *sounding, const Scatter *at, const Spread *fields,
                          const Band *bands)
{
    double *quantities = doubles(sounding->count * at->count);
    for (size_t k = 0; k < sounding->count; k++) {
        const Quantity *quantity = sounding->quantities[k];
        Spread field = fields[quantity->field];
        double size = bands ? field.scale * derivative_gain(sounding->problem, quantity, bands) : 0;
        for (size_t i = 0; i < at->count; i++)
            quantities[k * at->count + i] =
                (quantity_order(quantity) ? 0 : field.mean) +
                (bands ? size * (2 * random_uniform(survey_stream(), k + 1, i) - 1) : 0);
    }
    double *results = run_tape(sounding, at, quantities);
    free(quantities);
    return results;
}

double *sounding_evaluate_on(const Sounding *sounding, const Scatter *at, const double *values)
{
    double *quantities = doubles(sounding->count * at->count);
    for (size_t k = 0; k < sounding->count; k++)
        for (size_t i = 0; quantity_order(sounding->quantities[k]) == 0 && i < at->count; i++)
            quantities[k * at->count + i] =
                values[i * sounding->problem->field_count + sounding->quantities[k]->field];
    double *results = run_tape(sounding, at, quantities);
    free(quantities);
    return results;
}

/* The root mean square of the finite values, which cannot overflow. */
static double size_of(const double *values, size_t count)
{
    double largest = 0, sum = 0, finite = 0;
    for (size_t i = 0; i < count; i++)
        largest = isfinite(values[i]) ? fmax(largest, fabs(values[i])) : largest;
    for (size_t i = 0; largest > 0 && i < count; i++)
        if (isfinite(values[i])) {
            sum += pow(values[i] / largest, 2);
            finite++;
        }
    return largest > 0 ? largest * sqrt(sum / finite) : 0;
}

Sizes sounding_sizes(const Sounding *sounding, const Spread *fields, const Band *bands)
{
    size_t count = sounding->scatter.count;
    double *results = sounding_evaluate(sounding, &sounding->scatter, fields, bands);
    Sizes sizes = {.residual = size_of(results, count)};
    for (size_t k = 0; k < sounding->count && count > 0; k++) {
        double *slopes = results + (k + 1) * count;
        sizes.slopes[k] = size_of(slopes, count);
        for (size_t i = 0; i < count; i++) {
            slopes[i] = isfinite(slopes[i]) ? slopes[i] : 0;
            sizes.means[k] += slopes[i] / (double)count;
        }
        qsort(slopes, count, sizeof *slopes, compare_doubles);
        sizes.least[k] = fmax(0, fmax(slopes[count / 10], -slopes[count - 1 - count / 10]));
    }
    free(results);
    return sizes;
}

double sounding_response(const Sounding *sounding, const Sizes *sizes, const Band *bands,
                         size_t field)
{
    double response = 0;
    for (size_t k = 0; k < sounding->count; k++)
        if (sounding->quantities[k]->field == field)
            response += sizes->slopes[k] *
                        derivative_gain(sounding->problem, sounding->quantities[k], bands);
    return response;
}

size_t sounding_field(const Sounding *sounding)
{
    size_t time = time_axis(sounding->problem), field = 0, best = 0;
    for (size_t k = 0; k < sounding->count; k++) {
        const Quantity *quantity = sounding->quantities[k];
        size_t rank = 1 + quantity_order(quantity);
        if (time < sounding->problem->axis_count)
            rank += (size_t)MAX_AXES * MAX_ORDER * quantity->order[time];
        field = rank > best ? quantity->field : field;
        best = max_size(best, rank);
    }
    return field;
}
