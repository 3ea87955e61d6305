/* Evaluates what a problem states outright: exact solutions, sources and coefficients. */
#include "problem/problem.h"

#include "base/memory.h"
#include "base/random.h"
#include "base/text.h"

#include <float.h>
#include <stdlib.h>

Formula problem_exact(const Problem *problem, Units units)
{
    Formula formula = {.inputs = problem->axis_count, .outputs = problem->field_count};
    ExprPool *pool = &formula.pool;
    Expr axes[MAX_AXES];
    for (size_t i = 0; i < problem->axis_count; i++) {
        axes[i] = expr_variable(pool, i);
        if (units == NETWORK_UNITS)
            axes[i] = axis_expr_from_unit(&problem->axes[i], pool, axes[i]);
    }
    for (size_t i = 0; i < problem->field_count; i++) {
        const Field *field = &problem->fields[i];
        formula.results[i] = field_is_known(field)
                                 ? expr_substitute(pool, &problem->pool, field->exact, axes)
                                 : expr_number(pool, (double)NAN);
    }
    return formula;
}

double problem_loss_at(const Problem *problem, const double *terms)
{
    ExprPool pool = {0};
    Expr numbers[MAX_TERMS];
    for (size_t i = 0; i < problem->term_count; i++)
        numbers[i] = expr_number(&pool, terms[i]);
    Expr result = expr_substitute(&pool, &problem->pool, problem->loss, numbers);
    double loss = pool.nodes[result].number;
    expr_pool_clear(&pool);
    return loss;
}

static bool fits_float(double value)
{
    return fabs(value) <= (double)FLT_MAX;
}

static bool bad_value(const Problem *problem, Place place, const char *what, const char *name,
                      const double *point, double value, Error *error)
{
    Text where = {0};
    for (size_t i = 0; i < problem->axis_count; i++)
        text_add(&where, "%s%s = %g", i ? ", " : "", problem->axes[i].name, point[i]);
    error_set(error, false, "%s:%zu:%zu: %s %s is %s at %s", problem->name, place.line,
              place.column, what, name,
              isnan(value)   ? "not a number"
              : isinf(value) ? "infinite"
                             : "too large for float32",
              where.data);
    free(where.data);
    return false;
}

bool problem_evaluate(const Problem *problem, const double *points, double *values, size_t count,
                      Error *error)
{
    Formula exact = problem_exact(problem, USER_UNITS);
    formula_evaluate(&exact, points, values, count);
    expr_pool_clear(&exact.pool);
    for (size_t i = 0; i < count * exact.outputs; i++) {
        const Field *field = &problem->fields[i % exact.outputs];
        if (field_is_known(field) && !fits_float(values[i]))
            return bad_value(problem, field->defined, "exact", field->name,
                             points + i / exact.outputs * exact.inputs, values[i], error);
    }
    return true;
}

/* Checks a part of an equation that involves no field or unknown. */
static bool check_source(const Problem *problem, const Equation *equation, Side source,
                         size_t count, Error *error)
{
    size_t axes = problem->axis_count;
    const Locus *locus = &equation->locus;
    Formula formula = {.inputs = axes, .outputs = 1};
    Expr variables[MAX_AXES];
    for (size_t j = 0; j < axes; j++)
        variables[j] = expr_variable(&formula.pool, j);
    formula.results[0] = expr_substitute(&formula.pool, &problem->pool, source.expr, variables);
    if (problem->pool.nodes[source.expr].kind == EXPR_NUMBER)
        count = 1;

    double *points = allocate(count, (axes + 1) * sizeof *points), *values = points + count * axes;
    RandomStream stream = random_stream(0, "sources");
    for (size_t i = 0; i < count; i++)
        for (size_t j = 0; j < axes; j++) {
            double unit = 2 * random_uniform(stream, j, i) - 1;
            points[i * axes + j] =
                locus->held[j] ? locus->at[j] : axis_from_unit(&problem->axes[j], unit);
        }
    formula_evaluate(&formula, points, values, count);
    bool ok = true;
    for (size_t i = 0; ok && i < count; i++)
        ok = fits_float(values[i]) ||
             bad_value(problem, source.place,
                       problem->regression ? "exact" : "a source or coefficient of",
                       problem->terms[equation->term].name, points + i * axes, values[i], error);
    expr_pool_clear(&formula.pool);
    free(points);
    return ok;
}

/* Checks the largest parts of a side that involve no field or unknown. */
static bool check_side(const Problem *problem, const Equation *equation, Side side, size_t count,
                       Error *error)
{
    bool *parts = expr_parts(&problem->pool, side.expr);
    bool *with_field = allocate(side.expr + 1, sizeof *with_field);
    bool *largest = allocate(side.expr + 1, sizeof *largest);
    largest[side.expr] = true;
    for (Expr i = 0; i <= side.expr; i++) {
        const ExprNode *node = &problem->pool.nodes[i];
        if (!parts[i] || !expr_has_operands(node->kind))
            with_field[i] = node->kind == EXPR_VARIABLE && node->variable >= MAX_AXES;
        else if (with_field[node->left] || with_field[node->right])
            with_field[i] = largest[node->left] = largest[node->right] = true;
    }
    bool ok = true;
    for (Expr i = 0; ok && i <= side.expr; i++)
        if (largest[i] && !with_field[i])
            ok = check_source(problem, equation, (Side){i, side.place}, count, error);
    free(parts);
    free(with_field);
    free(largest);
    return ok;
}

bool problem_check_sources(const Problem *problem, size_t count, Error *error)
{
    for (size_t i = 0; i < problem->equation_count; i++) {
        const Equation *equation = &problem->equations[i];
        if (!check_side(problem, equation, equation->sides[0], count, error) ||
            !check_side(problem, equation, equation->sides[1], count, error))
            return false;
    }
    return true;
}
