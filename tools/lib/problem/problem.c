#include "problem/problem.h"

#include "base/text.h"

#include <stdlib.h>

void problem_free(Problem *problem)
{
    if (!problem)
        return;
    for (size_t i = 0; i < problem->axis_count; i++)
        free(problem->axes[i].name);
    for (size_t i = 0; i < problem->field_count; i++)
        free(problem->fields[i].name);
    for (size_t i = 0; i < problem->term_count; i++)
        free(problem->terms[i].name);
    for (size_t i = 0; i < problem->unknown_count; i++)
        free(problem->unknowns[i].name);
    expr_pool_clear(&problem->pool);
    free(problem->loss_text);
    free(problem->quantities);
    free(problem->equations);
    free(problem->name);
    free(problem->text);
    free(problem);
}

static double middle(const Axis *axis)
{
    return axis->low / 2 + axis->high / 2;
}

double axis_half_width(const Axis *axis)
{
    return axis->high / 2 - axis->low / 2;
}

double axis_to_unit(const Axis *axis, double value)
{
    return (value - middle(axis)) / axis_half_width(axis);
}

double axis_from_unit(const Axis *axis, double unit)
{
    return fmin(fmax(middle(axis) + axis_half_width(axis) * unit, axis->low), axis->high);
}

Expr axis_expr_from_unit(const Axis *axis, ExprPool *pool, Expr unit)
{
    Expr scaled = expr_scale(pool, axis_half_width(axis), unit);
    return expr_add(pool, expr_number(pool, middle(axis)), scaled);
}

bool problem_has_exact(const Problem *problem)
{
    for (size_t i = 0; i < problem->field_count; i++)
        if (field_is_known(&problem->fields[i]))
            return true;
    return false;
}

bool problem_has_observations(const Problem *problem)
{
    for (size_t i = 0; i < problem->field_count; i++)
        if (problem->fields[i].observed)
            return true;
    return false;
}

size_t bare_field(const Problem *problem, Expr expr)
{
    const ExprNode *node = &problem->pool.nodes[expr];
    if (node->kind != EXPR_VARIABLE || node->variable < MAX_AXES || node->variable >= FIRST_UNKNOWN)
        return problem->field_count;
    const Quantity *quantity = &problem->quantities[node->variable - MAX_AXES];
    return quantity_order(quantity) == 0 ? quantity->field : problem->field_count;
}

void problem_locate(const Problem *problem, Place place, Error *error)
{
    error_prefix(error, "%s:%zu:%zu: ", problem->name, place.line, place.column);
}

bool locus_equal(const Locus *a, const Locus *b)
{
    for (size_t i = 0; i < MAX_AXES; i++)
        if (a->held[i] != b->held[i] || a->at[i] != b->at[i])
            return false;
    return a->observed == b->observed && a->periodic == b->periodic && a->axis == b->axis;
}

void equation_mark_variables(const Problem *problem, const Equation *equation, bool *used)
{
    expr_mark_variables(&problem->pool, equation->sides[0].expr, used);
    expr_mark_variables(&problem->pool, equation->sides[1].expr, used);
}

char *quantity_name(const Problem *problem, const Quantity *quantity)
{
    Text name = {0};
    text_add(&name, "%s", problem->fields[quantity->field].name);
    size_t bare = name.length;
    for (size_t i = 0; i < problem->axis_count; i++)
        for (size_t k = 0; k < quantity->order[i]; k++)
            text_add(&name, "%s%s", name.length == bare ? "_" : "", problem->axes[i].name);
    return name.data;
}

double quantity_scale(const Problem *problem, const Quantity *quantity)
{
    double scale = problem->fields[quantity->field].scale;
    for (size_t i = 0; i < problem->axis_count; i++)
        for (size_t k = 0; k < quantity->order[i]; k++)
            scale /= axis_half_width(&problem->axes[i]);
    return scale;
}
