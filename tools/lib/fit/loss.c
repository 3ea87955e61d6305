#include "fit/loss.h"

#include "base/memory.h"
#include "fit/probe.h"

#include <stdlib.h>

/* A formula that is being written, with the pick of each of its variables. */
typedef struct {
    Formula formula;
    Pick *picks;
} Draft;

static Expr add_pick(Draft *draft, Pick pick)
{
    draft->picks = grow(draft->picks, draft->formula.inputs, sizeof pick);
    draft->picks[draft->formula.inputs] = pick;
    return expr_variable(&draft->formula.pool, draft->formula.inputs++);
}

static void clear_draft(Draft *draft)
{
    expr_pool_clear(&draft->formula.pool);
    free(draft->picks);
}

/* The network differentiates by the scaled axes, and equations by the user's. */
static Expr in_user_units(Draft *draft, const Problem *problem, const Quantity *quantity,
                          Reading reading)
{
    double scale = 1;
    for (size_t i = 0; i < problem->axis_count; i++)
        for (size_t k = 0; k < quantity->order[i]; k++)
            scale /= axis_half_width(&problem->axes[i]);
    ExprPool *pool = &draft->formula.pool;
    Expr value = expr_scale(pool, scale, add_pick(draft, reading.value));
    return reading.offset.node ? expr_add(pool, value, add_pick(draft, reading.offset)) : value;
}

static Node residual_of(Graph *graph, const Problem *problem, const Equation *equation,
                        const Site *site, Probe *probe)
{
    Draft draft = {.formula.outputs = 1};
    ExprPool *pool = &draft.formula.pool;
    bool used[MAX_VARIABLES] = {0};
    Expr variables[MAX_VARIABLES];
    equation_mark_variables(problem, equation, used);
    for (size_t i = 0; i < problem->axis_count; i++)
        variables[i] =
            site->region.held[i]
                ? expr_number(pool, site->region.at[i])
                : axis_expr_from_unit(&problem->axes[i], pool, add_pick(&draft, site->axes[0][i]));
    for (size_t i = 0; i < problem->quantity_count; i++) {
        const Quantity *quantity = &problem->quantities[i];
        if (used[MAX_AXES + i])
            variables[MAX_AXES + i] =
                in_user_units(&draft, problem, quantity, probe_read(probe, site, quantity));
    }
    Expr left = expr_substitute(pool, &problem->pool, equation->sides[0].expr, variables);
    Expr right = expr_substitute(pool, &problem->pool, equation->sides[1].expr, variables);
    draft.formula.results[0] = expr_subtract(pool, left, right);
    Node residual = graph_formula(graph, site->points, &draft.formula, draft.picks);
    clear_draft(&draft);
    return residual;
}

/* `squares` has each equation's mean square, or NO_NODE. */
static Loss combine_terms(Graph *graph, const Problem *problem, const Node *squares)
{
    Draft draft = {.formula.outputs = problem->term_count};
    Formula *formula = &draft.formula;
    ExprPool *pool = &formula->pool;
    for (size_t term = 0; term < problem->term_count; term++) {
        Expr sum = expr_number(pool, 0);
        size_t count = 0;
        for (size_t i = 0; i < problem->equation_count; i++)
            if (problem->equations[i].term == term && squares[i]) {
                sum = expr_add(pool, sum, add_pick(&draft, (Pick){squares[i], .kind = PICK_EACH}));
                count++;
            }
        formula->results[term] = expr_scale(pool, 1 / (double)max_size(count, 1), sum);
    }
    Loss loss = {.terms = graph_formula(graph, (Points){.rows = 1}, formula, draft.picks)};
    formula->results[0] = expr_substitute(pool, &problem->pool, problem->loss, formula->results);
    formula->outputs = 1;
    loss.total = graph_formula(graph, (Points){.rows = 1}, formula, draft.picks);
    clear_draft(&draft);
    return loss;
}

Loss loss_build(Graph *graph, const Problem *problem, const Settings *settings, Purpose purpose)
{
    Sites sites = sites_draw(graph, problem, settings, purpose);
    Probe *probe = probe_new(graph, &settings->model);
    for (size_t i = 0; i < problem->equation_count; i++) {
        bool used[MAX_VARIABLES] = {0};
        equation_mark_variables(problem, &problem->equations[i], used);
        for (size_t q = 0; sites.of_equation[i] && q < problem->quantity_count; q++)
            if (used[MAX_AXES + q])
                probe_ask(probe, sites.of_equation[i], &problem->quantities[q]);
    }
    Node *squares = allocate(problem->equation_count, sizeof *squares);
    for (size_t i = 0; i < problem->equation_count; i++) {
        const Site *site = sites.of_equation[i];
        if (site)
            squares[i] = graph_mean_square(
                graph, residual_of(graph, problem, &problem->equations[i], site, probe),
                site->points.inner);
    }
    Loss loss = combine_terms(graph, problem, squares);
    free(squares);
    probe_free(probe);
    sites_clear(&sites);
    return loss;
}
