#include "training/loss.h"

#include "base/memory.h"
#include "graph/draft.h"
#include "training/residual.h"

#include <stdlib.h>

/* The loss's unit is its value when each term is its own unit, unless all of those are 1. */
static void find_units(const Problem *problem, Loss *loss)
{
    bool scaled = false;
    for (const Equation *e = problem->equations; e < problem->equations + problem->equation_count;
         e++) {
        double unit = residual_unit(problem, e);
        loss->term_units[e->term] = fmax(loss->term_units[e->term], unit * unit);
        scaled = scaled || unit != 1;
    }
    double size = fabs(problem_loss_at(problem, loss->term_units));
    loss->unit = scaled && isnormal(size) ? size : 1;
}

/* `squares` has each equation's mean square, or NO_NODE. */
static Loss combine_terms(Graph *graph, const Problem *problem, const Node *squares)
{
    Loss loss = {0};
    find_units(problem, &loss);
    Draft draft = {.formula.outputs = problem->term_count};
    Formula *formula = &draft.formula;
    ExprPool *pool = &formula->pool;
    Expr terms[MAX_TERMS];
    for (size_t term = 0; term < problem->term_count; term++) {
        Expr sum = expr_number(pool, 0);
        size_t count = 0;
        for (size_t i = 0; i < problem->equation_count; i++)
            if (problem->equations[i].term == term && squares[i]) {
                double unit = residual_unit(problem, &problem->equations[i]);
                Expr square = draft_pick(&draft, (Pick){squares[i], .kind = PICK_EACH});
                sum = expr_add(pool, sum, expr_scale(pool, unit * unit, square));
                count++;
            }
        terms[term] = expr_scale(pool, 1 / (double)max_size(count, 1), sum);
        formula->results[term] = expr_scale(pool, 1 / loss.term_units[term], terms[term]);
    }
    loss.terms = graph_formula(graph, (Points){.rows = 1}, formula, draft.picks);
    formula->results[0] = expr_scale(pool, 1 / loss.unit,
                                     expr_substitute(pool, &problem->pool, problem->loss, terms));
    formula->outputs = 1;
    loss.total = draft_finish(&draft, graph, (Points){.rows = 1});
    return loss;
}

Loss loss_build(Graph *graph, const Problem *problem, Split observed, const Settings *settings,
                Purpose purpose)
{
    Sites sites = sites_draw(graph, problem, observed, settings, purpose);
    Probe *probe = probe_new(graph, &settings->model, problem);
    for (size_t i = 0; i < problem->equation_count; i++)
        if (sites.of_equation[i])
            residual_ask(problem, &problem->equations[i], sites.of_equation[i], probe);
    Node *squares = allocate(problem->equation_count, sizeof *squares);
    for (size_t i = 0; i < problem->equation_count; i++) {
        const Site *site = sites.of_equation[i];
        if (site)
            squares[i] = graph_mean_square(
                graph, residual_build(graph, problem, &problem->equations[i], site, probe),
                site->points.inner);
    }
    Loss loss = combine_terms(graph, problem, squares);
    free(squares);
    probe_free(probe);
    sites_clear(&sites);
    return loss;
}
