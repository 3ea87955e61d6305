#include "training/residual.h"

#include "graph/draft.h"
#include "run/unknowns.h"

static Expr in_user_units(ExprPool *pool, const Problem *problem, const Quantity *quantity,
                          Expr value)
{
    double offset = quantity_order(quantity) == 0 ? problem->fields[quantity->field].offset : 0;
    return expr_add(pool, expr_number(pool, offset),
                    expr_scale(pool, quantity_scale(problem, quantity), value));
}

/* Each quantity's factor in the residual, by the network's units; NaN unless that is constant. */
static void find_factors(const Problem *problem, const Equation *equation, const bool *used,
                         double *factors)
{
    ExprPool pool = {0};
    Expr variables[MAX_VARIABLES];
    for (size_t v = 0; v < MAX_VARIABLES; v++)
        variables[v] = expr_variable(&pool, v);
    Expr left = expr_substitute(&pool, &problem->pool, equation->sides[0].expr, variables);
    Expr residual = expr_subtract(
        &pool, left, expr_substitute(&pool, &problem->pool, equation->sides[1].expr, variables));
    for (size_t i = 0; i < problem->quantity_count; i++)
        factors[i] = used[MAX_AXES + i] ? expr_constant_factor(&pool, residual, MAX_AXES + i) *
                                              quantity_scale(problem, &problem->quantities[i])
                                        : (double)NAN;
    expr_pool_clear(&pool);
}

/* Reads quantity `first`, and folds into its value the later ones that can share its product. Those
 * are flagged as `folded`, and keep only their offsets. */
static Reading read_folding(Probe *probe, const Site *site, const Problem *problem, size_t first,
                            const double *factors, bool *folded)
{
    const Quantity *quantities[MAX_QUANTITIES] = {&problem->quantities[first]};
    if (folded[first])
        return (Reading){.offset = probe_offset(probe, quantities[0])};
    float ratios[MAX_QUANTITIES] = {1};
    size_t count = 1;
    for (size_t i = first + 1; i < problem->quantity_count; i++) {
        double ratio = factors[i] / factors[first];
        if (!folded[i] && fabs(log10(fabs(ratio))) < 12 &&
            probe_can_sum(site, quantities[0], &problem->quantities[i])) {
            folded[i] = true;
            quantities[count] = &problem->quantities[i];
            ratios[count++] = (float)ratio;
        }
    }
    if (count == 1)
        return probe_read(probe, site, quantities[0]);
    return (Reading){probe_read_sum(probe, site, quantities, ratios, count),
                     probe_offset(probe, quantities[0])};
}

double residual_unit(const Problem *problem, const Equation *equation)
{
    bool used[MAX_VARIABLES] = {0};
    equation_mark_variables(problem, equation, used);
    double unit = 0;
    for (size_t i = 0; i < problem->quantity_count; i++)
        if (used[MAX_AXES + i])
            unit = fmax(unit, problem->fields[problem->quantities[i].field].scale);
    return unit;
}

static Expr misfit(Draft *draft, const Problem *problem, const Equation *equation, const Site *site,
                   Probe *probe)
{
    ExprPool *pool = &draft->formula.pool;
    Quantity field = {.field = bare_field(problem, equation->sides[0].expr)};
    Expr predicted = reading_expr(draft, probe_read(probe, site, &field));
    Expr difference =
        expr_subtract(pool, predicted, draft_pick(draft, site->observed[field.field]));
    return site->weight.node ? expr_multiply(pool, difference, draft_pick(draft, site->weight))
                             : difference;
}

static Expr imbalance(Draft *draft, Graph *graph, const Problem *problem, const Equation *equation,
                      const Site *site, Probe *probe)
{
    ExprPool *pool = &draft->formula.pool;
    bool used[MAX_VARIABLES] = {0};
    Expr variables[MAX_VARIABLES];
    equation_mark_variables(problem, equation, used);
    double factors[MAX_QUANTITIES];
    bool folded[MAX_QUANTITIES] = {0};
    find_factors(problem, equation, used, factors);
    for (size_t i = 0; i < problem->axis_count; i++)
        variables[i] =
            site->locus.held[i]
                ? expr_number(pool, site->locus.at[i])
                : axis_expr_from_unit(&problem->axes[i], pool, draft_pick(draft, site->axes[0][i]));
    for (size_t i = 0; i < problem->quantity_count; i++) {
        const Quantity *quantity = &problem->quantities[i];
        if (used[MAX_AXES + i])
            variables[MAX_AXES + i] = in_user_units(
                pool, problem, quantity,
                reading_expr(draft, read_folding(probe, site, problem, i, factors, folded)));
    }
    for (size_t i = 0; i < problem->unknown_count; i++) {
        const Unknown *unknown = &problem->unknowns[i];
        Pick weight = {unknown_weight(graph, unknown), .kind = PICK_ONE};
        variables[FIRST_UNKNOWN + i] =
            unknown_from_weight(unknown, pool, draft_pick(draft, weight));
    }
    Expr left = expr_substitute(pool, &problem->pool, equation->sides[0].expr, variables);
    Expr right = expr_substitute(pool, &problem->pool, equation->sides[1].expr, variables);
    return expr_scale(pool, 1 / residual_unit(problem, equation), expr_subtract(pool, left, right));
}

Node residual_build(Graph *graph, const Problem *problem, const Equation *equation,
                    const Site *site, Probe *probe)
{
    Draft draft = {.formula.outputs = 1};
    draft.formula.results[0] = equation->locus.observed
                                   ? misfit(&draft, problem, equation, site, probe)
                                   : imbalance(&draft, graph, problem, equation, site, probe);
    return draft_finish(&draft, graph, site->points);
}
