#include "problem/problem.h"

#include "base/text.h"

#include <float.h>
#include <stdlib.h>

void problem_free(Problem *problem)
{
    if (!problem)
        return;
    for (size_t i = 0; i < problem->axis_count; i++)
        free(problem->axes[i].name);
    for (size_t i = 0; i < problem->field_count; i++)
        free(problem->fields[i].name);
    expr_pool_clear(&problem->pool);
    free(problem->name);
    free(problem->text);
    free(problem);
}

static double middle(const Axis *axis)
{
    return axis->low / 2 + axis->high / 2;
}

static double half_width(const Axis *axis)
{
    return axis->high / 2 - axis->low / 2;
}

double axis_to_unit(const Axis *axis, double value)
{
    return (value - middle(axis)) / half_width(axis);
}

double axis_from_unit(const Axis *axis, double unit)
{
    return fmin(fmax(middle(axis) + half_width(axis) * unit, axis->low), axis->high);
}

Formula problem_exact(const Problem *problem, Units units)
{
    Formula formula = {.inputs = problem->axis_count, .outputs = problem->field_count};
    ExprPool *pool = &formula.pool;
    Expr axes[MAX_AXES];
    for (size_t i = 0; i < problem->axis_count; i++) {
        axes[i] = expr_variable(pool, i);
        if (units == NETWORK_UNITS) {
            Expr scale = expr_number(pool, half_width(&problem->axes[i]));
            Expr scaled = expr_binary(pool, EXPR_MULTIPLY, scale, axes[i]);
            Expr offset = expr_number(pool, middle(&problem->axes[i]));
            axes[i] = expr_binary(pool, EXPR_ADD, offset, scaled);
        }
    }
    for (size_t i = 0; i < problem->field_count; i++)
        formula.results[i] = expr_substitute(pool, &problem->pool, problem->fields[i].exact, axes);
    return formula;
}

static bool bad_value(const Problem *problem, const Field *field, const double *point, double value,
                      Error *error)
{
    Text where = {0};
    for (size_t i = 0; i < problem->axis_count; i++)
        text_add(&where, "%s%s = %g", i ? ", " : "", problem->axes[i].name, point[i]);
    error_set(error, false, "%s:%zu:%zu: exact %s is %s at %s", problem->name, field->defined.line,
              field->defined.column, field->name,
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
    for (size_t i = 0; i < count * exact.outputs; i++)
        if (!(fabs(values[i]) <= (double)FLT_MAX))
            return bad_value(problem, &problem->fields[i % exact.outputs],
                             points + i / exact.outputs * exact.inputs, values[i], error);
    return true;
}
