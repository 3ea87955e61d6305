#include "fast/law.h"

#include "base/memory.h"
#include "run/unknowns.h"

#include <stdlib.h>

unsigned char *law_dependence(const Law *law, size_t axis)
{
    unsigned char *flags = allocate(law->pool.count, 1);
    for (Expr e = 0; e < law->pool.count; e++) {
        const ExprNode *node = &law->pool.nodes[e];
        if (expr_has_operands(node->kind))
            flags[e] = flags[node->left] | flags[node->right];
        else if (node->kind == EXPR_VARIABLE && node->variable >= MAX_AXES)
            flags[e] = node->variable == OBSERVED_VALUE ? WITH_LINE : WITH_SOLUTION;
        else if (node->kind == EXPR_VARIABLE)
            flags[e] = node->variable == axis ? WITH_AXIS : WITH_LINE;
    }
    return flags;
}

static bool any_varies(const Law *law, size_t axis, const Expr *slopes, size_t count, unsigned with)
{
    unsigned char *flags = law_dependence(law, axis);
    bool varies = false;
    for (size_t k = 0; k < count; k++)
        varies = varies || flags[slopes[k]] & with;
    free(flags);
    return varies;
}

bool law_is_uniform(const Law *law, size_t axis)
{
    return !law->locus.observed &&
           !any_varies(law, axis, law->by_quantity, law->count, WITH_AXIS | WITH_SOLUTION);
}

static Expr slope_by(Law *law, size_t variable)
{
    Expr seeds[OBSERVED_VALUE + 1], zero = expr_number(&law->pool, 0),
                                    one = expr_number(&law->pool, 1);
    for (size_t v = 0; v <= OBSERVED_VALUE; v++)
        seeds[v] = v == variable ? one : zero;
    return expr_derivative(&law->pool, law->residual, seeds);
}

static Law law_of(const Problem *problem, const Equation *equation, bool observed)
{
    Law law = {equation->locus, equation->term,
               .quantities = allocate(problem->quantity_count, sizeof(Quantity)), .size = 1};
    ExprPool *pool = &law.pool;
    law.locus.observed = observed;
    bool used[MAX_VARIABLES] = {0};
    Expr variables[MAX_VARIABLES] = {0};
    equation_mark_variables(problem, equation, used);
    for (size_t a = 0; a < problem->axis_count; a++)
        variables[a] = expr_variable(pool, a);
    for (size_t far = 0; far < 2; far++) {
        law.near_count = law.count;
        for (size_t q = 0; q < problem->quantity_count; q++)
            if (used[MAX_AXES + q] && problem->quantities[q].opposite == far) {
                variables[MAX_AXES + q] = expr_variable(pool, MAX_AXES + law.count);
                law.quantities[law.count++] = problem->quantities[q];
            }
    }
    for (size_t i = 0; i < problem->unknown_count; i++)
        variables[FIRST_UNKNOWN + i] = unknown_from_weight(&problem->unknowns[i], pool,
                                                           expr_variable(pool, FIRST_UNKNOWN + i));
    Expr left = expr_substitute(pool, &problem->pool, equation->sides[0].expr, variables);
    Expr right = observed
                     ? expr_variable(pool, OBSERVED_VALUE)
                     : expr_substitute(pool, &problem->pool, equation->sides[1].expr, variables);
    law.residual = expr_subtract(pool, left, right);
    for (size_t k = 0; k < law.count; k++)
        law.by_quantity[k] = slope_by(&law, MAX_AXES + k);
    for (size_t i = 0; i < problem->unknown_count; i++)
        law.by_unknown[i] = slope_by(&law, FIRST_UNKNOWN + i);
    law.linear = !any_varies(&law, 0, law.by_quantity, law.count, WITH_SOLUTION) &&
                 !any_varies(&law, 0, law.by_unknown, problem->unknown_count, WITH_SOLUTION);
    return law;
}

Laws laws_of(const Problem *problem, bool has_training_split)
{
    Laws laws = {allocate(problem->equation_count, sizeof(Law)), 0};
    for (const Equation *e = problem->equations; e < problem->equations + problem->equation_count;
         e++)
        if (problem->terms[e->term].in_loss)
            laws.items[laws.count++] = law_of(
                problem, e, e->locus.observed || (problem->regression && has_training_split));
    return laws;
}

void laws_clear(Laws *laws)
{
    for (size_t i = 0; i < laws->count; i++) {
        expr_pool_clear(&laws->items[i].pool);
        free(laws->items[i].quantities);
    }
    free(laws->items);
}
