#include "survey/structure.h"

#include "base/memory.h"

static bool is_trained(const Problem *problem, const Equation *equation)
{
    return problem->terms[equation->term].in_loss;
}

size_t order_along(const Problem *problem, size_t axis, size_t field)
{
    bool used[MAX_VARIABLES] = {0};
    for (const Equation *e = problem->equations; e < problem->equations + problem->equation_count;
         e++)
        if (is_trained(problem, e) && locus_is_interior(&e->locus))
            equation_mark_variables(problem, e, used);
    size_t order = 0;
    for (size_t q = 0; q < problem->quantity_count; q++)
        if (used[MAX_AXES + q] && (field == MAX_FIELDS || problem->quantities[q].field == field))
            order = max_size(order, problem->quantities[q].order[axis]);
    return order;
}

static bool is_listed_periodic(const Problem *problem, size_t axis, size_t field, size_t order)
{
    for (const Equation *e = problem->equations; e < problem->equations + problem->equation_count;
         e++) {
        const ExprNode *left = &problem->pool.nodes[e->sides[0].expr];
        if (!e->locus.periodic || e->locus.axis != axis || !is_trained(problem, e) ||
            left->kind != EXPR_VARIABLE || left->variable < MAX_AXES ||
            left->variable >= FIRST_UNKNOWN)
            continue;
        const Quantity *quantity = &problem->quantities[left->variable - MAX_AXES];
        if (quantity->field == field && quantity->order[axis] == order &&
            quantity_order(quantity) == order)
            return true;
    }
    return false;
}

bool wraps_round(const Problem *problem, size_t axis)
{
    bool any = false;
    for (size_t f = 0; f < problem->field_count; f++) {
        if (has_axis(problem->fields[f].lacks, axis))
            continue;
        for (size_t order = 0; order < max_size(order_along(problem, axis, f), 1); order++)
            if (!is_listed_periodic(problem, axis, f, order))
                return false;
        any = true;
    }
    return any;
}

bool has_start(const Problem *problem)
{
    size_t time = time_axis(problem);
    if (time == problem->axis_count || problem_has_observations(problem) ||
        order_along(problem, time, MAX_FIELDS) == 0)
        return false;
    bool starts = false;
    for (const Equation *e = problem->equations; e < problem->equations + problem->equation_count;
         e++) {
        if (!e->locus.held[time] || !is_trained(problem, e))
            continue;
        if (e->locus.at[time] != problem->axes[time].low ||
            (e->locus.periodic && e->locus.axis == time))
            return false;
        starts = true;
    }
    return starts;
}

bool has_equations(const Problem *problem)
{
    for (size_t i = 0; !problem->regression && i < problem->equation_count; i++)
        if (!problem->equations[i].locus.observed)
            return true;
    return false;
}

static bool is_linear(const Problem *problem)
{
    ExprPool pool = {0};
    Expr variables[MAX_VARIABLES];
    for (size_t v = 0; v < MAX_VARIABLES; v++)
        variables[v] = expr_variable(&pool, v);
    bool linear = problem->integral_count == 0;
    for (size_t i = 0; i < 2 * problem->equation_count; i++) {
        const Equation *equation = &problem->equations[i / 2];
        if (equation->locus.observed)
            continue;
        Expr side = expr_substitute(&pool, &problem->pool, equation->sides[i % 2].expr, variables);
        for (size_t q = 0; linear && q < problem->quantity_count; q++) {
            Expr slope = expr_partial(&pool, side, MAX_AXES + q);
            linear = !expr_depends(&pool, slope, MAX_AXES, FIRST_UNKNOWN);
        }
    }
    expr_pool_clear(&pool);
    return linear;
}

bool evolves_nonlinearly(const Problem *problem)
{
    return has_start(problem) && !is_linear(problem);
}
