#include "training/residual.h"

#include "graph/draft.h"
#include "run/unknowns.h"
#include "training/sweep.h"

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

/* What an expression at a site is built from. */
typedef struct {
    Graph *graph;
    const Problem *problem;
    Probe *probe;
    const Site *owner; /* of the integrals' nodes */
    double unit;       /* of the residual */
} Terms;

/* Reads quantity `first`, and folds into its value the later ones that can share its product. Those
 * are flagged as `folded`, and keep only their offsets. */
static Expr read_folding(Draft *draft, const Terms *terms, const Site *site, size_t first,
                         const double *factors, bool *folded)
{
    const Problem *problem = terms->problem;
    Probe *probe = terms->probe;
    const Quantity *quantities[MAX_QUANTITIES] = {&problem->quantities[first]};
    Reading offset = {.offset = probe_offset(probe, quantities[0])};
    if (folded[first])
        return reading_expr(draft, offset);
    /* Factors that are scaled to the residual spare its gradient a pass over the lattice. */
    double share = factors[first] / terms->unit;
    share = site->points.inner && fabs(log10(fabs(share))) < 12 ? share : 1;
    float ratios[MAX_QUANTITIES] = {(float)share};
    size_t count = 1;
    for (size_t i = first + 1; i < problem->quantity_count; i++) {
        double ratio = factors[i] / factors[first];
        if (!folded[i] && fabs(log10(fabs(ratio))) < 12 &&
            probe_can_sum(site, quantities[0], &problem->quantities[i])) {
            folded[i] = true;
            quantities[count] = &problem->quantities[i];
            ratios[count++] = (float)(share * ratio);
        }
    }
    if (count == 1 && share == 1)
        return reading_expr(draft, probe_read(probe, site, quantities[0]));
    ExprPool *pool = &draft->formula.pool;
    Expr sum = draft_pick(draft, probe_read_sum(probe, site, quantities, ratios, count));
    return expr_add(pool, expr_scale(pool, 1 / share, sum), reading_expr(draft, offset));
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
    Pick weight = site->weights[field.field];
    return weight.node ? expr_multiply(pool, difference, draft_pick(draft, weight)) : difference;
}

static Pick integrate(const Terms *terms, size_t number);

/* Sets each variable that is `used`, in the user's units. `factors` is as from find_factors. */
static void read_variables(Draft *draft, const Terms *terms, const Site *site, const bool *used,
                           const double *factors, Expr *variables)
{
    const Problem *problem = terms->problem;
    ExprPool *pool = &draft->formula.pool;
    bool folded[MAX_QUANTITIES] = {0};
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
                factors ? read_folding(draft, terms, site, i, factors, folded)
                        : reading_expr(draft, probe_read(terms->probe, site, quantity)));
    }
    for (size_t i = 0; i < problem->unknown_count; i++) {
        const Unknown *unknown = &problem->unknowns[i];
        Pick weight = {unknown_weight(terms->graph, unknown), .kind = PICK_ONE};
        variables[FIRST_UNKNOWN + i] =
            unknown_from_weight(unknown, pool, draft_pick(draft, weight));
    }
    for (size_t i = 0; i < problem->integral_count; i++)
        if (used[FIRST_INTEGRAL + i])
            variables[FIRST_INTEGRAL + i] = draft_pick(draft, integrate(terms, i));
    for (size_t i = 0; i < problem->axis_count; i++)
        if (used[FIRST_NORMAL + i])
            variables[FIRST_NORMAL + i] = draft_pick(draft, site->normals[i]);
}

static Pick integrate(const Terms *terms, size_t number)
{
    const ExprPool *source = &terms->problem->pool;
    const Site *nodes = terms->owner->nodes[number];
    Expr integrand = terms->problem->integrals[number].integrand.expr, variables[MAX_VARIABLES];
    bool used[MAX_VARIABLES] = {0};
    expr_mark_variables(source, integrand, used);
    Draft draft = {.formula.outputs = 1};
    ExprPool *pool = &draft.formula.pool;
    read_variables(&draft, terms, nodes, used, NULL, variables);
    Expr value = expr_substitute(pool, source, integrand, variables);
    Expr measure = draft_pick(&draft, nodes->measure); /* 0 for padding, where `value` may be NaN */
    draft.formula.results[0] =
        expr_binary(pool, EXPR_WHERE, measure, expr_multiply(pool, measure, value));
    Node parts = draft_finish(&draft, terms->graph, nodes->points);
    bool one = graph_shape(terms->graph, nodes->sums).rows == 1;
    return (Pick){graph_product(terms->graph, nodes->sums, parts, false),
                  .kind = one ? PICK_ONE : PICK_EACH};
}

static Expr imbalance(Draft *draft, Graph *graph, const Problem *problem, const Equation *equation,
                      const Site *site, Probe *probe, double unit)
{
    ExprPool *pool = &draft->formula.pool;
    bool used[MAX_VARIABLES] = {0};
    Expr variables[MAX_VARIABLES];
    for (size_t side = 0; side < 2; side++)
        expr_mark_variables(&problem->pool, equation->sides[side].expr, used);
    double factors[MAX_QUANTITIES];
    find_factors(problem, equation, used, factors);
    read_variables(draft, &(Terms){graph, problem, probe, site, unit}, site, used, factors,
                   variables);
    Expr left = expr_substitute(pool, &problem->pool, equation->sides[0].expr, variables);
    Expr right = expr_substitute(pool, &problem->pool, equation->sides[1].expr, variables);
    return expr_scale(pool, 1 / unit, expr_subtract(pool, left, right));
}

static void ask_for(const Problem *problem, Expr expr, const Site *site, Probe *probe)
{
    bool used[MAX_VARIABLES] = {0};
    expr_mark_variables(&problem->pool, expr, used);
    for (size_t q = 0; q < problem->quantity_count; q++)
        if (used[MAX_AXES + q])
            probe_ask(probe, site, &problem->quantities[q]);
}

void residual_ask(const Problem *problem, const Equation *equation, const Site *site, Probe *probe)
{
    for (size_t side = 0; side < (equation->locus.observed ? 1U : 2U); side++)
        ask_for(problem, equation->sides[side].expr, site, probe);
    for (size_t i = 0; i < problem->integral_count; i++)
        if (site->nodes[i])
            ask_for(problem, problem->integrals[i].integrand.expr, site->nodes[i], probe);
}

Node residual_build(Graph *graph, const Problem *problem, const Equation *equation,
                    const Site *site, Probe *probe, double unit, Node horizon)
{
    Draft draft = {.formula.outputs = 1};
    draft.formula.results[0] = equation->locus.observed
                                   ? misfit(&draft, problem, equation, site, probe)
                                   : imbalance(&draft, graph, problem, equation, site, probe, unit);
    ExprPool *pool = &draft.formula.pool;
    if (site->mask.node)
        draft.formula.results[0] =
            expr_binary(pool, EXPR_WHERE, draft_pick(&draft, site->mask),
                        expr_scale(pool, 1 / sqrt(site->share), draft.formula.results[0]));
    if (horizon)
        draft.formula.results[0] =
            expr_multiply(pool, draft.formula.results[0],
                          sweep_weight(&draft, site->axes[0][time_axis(problem)], horizon));
    return draft_finish(&draft, graph, site->points);
}
