#include "training/loss.h"

#include "base/memory.h"
#include "graph/draft.h"
#include "survey/survey.h"
#include "training/balance.h"
#include "training/faint.h"
#include "training/residual.h"
#include "training/stray.h"
#include "training/sweep.h"

#include <stdlib.h>
#include <string.h>

/* Each equation's mean square, or NO_NODE, in multiples of the square of its unit. */
typedef struct {
    Node *nodes;
    Node *weighed; /* the same, but under the tuned preset with the weights of faint.h */
    double *units;
} Squares;

static double *choose_units(const Problem *problem, const double *sizes)
{
    double *units = doubles(problem->equation_count);
    for (size_t i = 0; i < problem->equation_count; i++)
        units[i] = sizes && !problem->equations[i].locus.observed
                       ? sizes[i]
                       : residual_unit(problem, &problem->equations[i]);
    return units;
}

/* The loss's unit is its value when each term is its own unit, unless all of those are 1. */
static void find_units(const Problem *problem, const double *units, Loss *loss)
{
    bool scaled = false;
    for (size_t i = 0; i < problem->equation_count; i++) {
        double *own = &loss->term_units[problem->equations[i].term];
        *own = fmax(*own, units[i] * units[i]);
        scaled = scaled || units[i] != 1;
    }
    double size = fabs(problem_loss_at(problem, loss->term_units));
    loss->unit = scaled && isnormal(size) ? size : 1;
}

static Loss combine_terms(Graph *graph, const Problem *problem, Squares squares, bool balanced)
{
    Loss loss = {0};
    find_units(problem, squares.units, &loss);
    Draft draft = {.formula.outputs = problem->term_count};
    Formula *formula = &draft.formula;
    ExprPool *pool = &formula->pool;
    Expr terms[MAX_TERMS];
    for (size_t term = 0; term < problem->term_count; term++) {
        Expr sum = expr_number(pool, 0);
        size_t count = 0;
        for (size_t i = 0; i < problem->equation_count; i++)
            if (problem->equations[i].term == term && squares.nodes[i]) {
                double unit = squares.units[i];
                Expr square = draft_pick(&draft, (Pick){squares.nodes[i], .kind = PICK_EACH});
                sum = expr_add(pool, sum, expr_scale(pool, unit * unit, square));
                count++;
            }
        terms[term] = expr_scale(pool, 1 / (double)max_size(count, 1), sum);
        formula->results[term] = expr_scale(pool, 1 / loss.term_units[term], terms[term]);
    }
    loss.terms = graph_formula(graph, (Points){.rows = 1}, formula, draft.picks);
    if (balanced) {
        draft_clear(&draft);
        loss.total = balanced_loss(graph, problem, squares.weighed);
        loss.unit = 1;
        return loss;
    }
    formula->results[0] = expr_scale(pool, 1 / loss.unit,
                                     expr_substitute(pool, &problem->pool, problem->loss, terms));
    formula->outputs = 1;
    loss.total = draft_finish(&draft, graph, (Points){.rows = 1});
    return loss;
}

static Loss relative_terms(Graph *graph, const Problem *problem, Squares squares,
                           const double *sizes)
{
    Loss loss = {.unit = 1};
    Draft draft = {.formula.outputs = problem->term_count};
    ExprPool *pool = &draft.formula.pool;
    for (size_t term = 0; term < problem->term_count; term++) {
        Expr sum = expr_number(pool, 0);
        size_t count = 0;
        for (size_t i = 0; i < problem->equation_count; i++)
            if (problem->equations[i].term == term && squares.nodes[i]) {
                Expr square = draft_pick(&draft, (Pick){squares.weighed[i], .kind = PICK_EACH});
                sum = expr_add(pool, sum,
                               expr_scale(pool, pow(squares.units[i] / sizes[i], 2), square));
                count++;
            }
        draft.formula.results[term] = expr_scale(pool, 1 / (double)max_size(count, 1), sum);
        loss.term_units[term] = 1;
    }
    loss.terms = draft_finish(&draft, graph, (Points){.rows = 1});
    return loss;
}

Loss loss_build(Graph *graph, const Problem *problem, Split observed, const Settings *settings,
                Purpose purpose)
{
    const Training *training = &settings->training;
    bool tuned = purpose != FOR_SCORING && training->preset == PRESET_TUNED;
    bool balanced = tuned && purpose == FOR_TRAINING;
    Sites sites = sites_draw(graph, problem, observed, settings, purpose);
    Probe *probe = probe_new(graph, &settings->model, problem);
    for (size_t i = 0; i < problem->equation_count; i++)
        if (sites.of_equation[i])
            residual_ask(problem, &problem->equations[i], sites.of_equation[i], probe);
    Survey survey = balanced || purpose == FOR_JUDGING ? survey_of(problem, observed) : (Survey){0};
    Squares squares = {allocate(problem->equation_count, sizeof(Node)),
                       allocate(problem->equation_count, sizeof(Node)),
                       choose_units(problem, survey.units)};
    double blindness[MAX_TERMS] = {0};
    bool sweeps = balanced && training->sweep != COUNT_UNSET && training->sweep > 0;
    Node steps = balanced ? graph_count_steps(graph) : NO_NODE;
    Node horizon = sweeps ? sweep_horizon(graph, steps, training->sweep) : NO_NODE;
    for (size_t i = 0; i < problem->equation_count; i++) {
        const Equation *equation = &problem->equations[i];
        const Site *site = sites.of_equation[i];
        if (!site)
            continue;
        Node residual = residual_build(graph, problem, equation, site, probe, squares.units[i],
                                       locus_is_interior(&equation->locus) ? horizon : NO_NODE);
        squares.nodes[i] = graph_mean_square(graph, residual, site->points.inner);
        Faint faint = {problem, &survey, i, &training->lattice, steps};
        squares.weighed[i] = tuned ? faint_square(graph, &faint, site, residual, squares.nodes[i])
                                   : squares.nodes[i];
        if (purpose == FOR_JUDGING)
            blindness[equation->term] =
                fmax(blindness[equation->term], faint_blindness(&faint, site));
    }
    Node stray = balanced ? stray_square(graph, problem, &survey, settings) : NO_NODE;
    if (stray && squares.weighed[0])
        squares.weighed[0] = graph_add(graph, squares.weighed[0], stray);
    Loss loss = survey.units && !balanced ? relative_terms(graph, problem, squares, survey.units)
                                          : combine_terms(graph, problem, squares, balanced);
    memcpy(loss.blindness, blindness, sizeof blindness);
    free(squares.nodes);
    free(squares.weighed);
    free(squares.units);
    survey_clear(&survey);
    probe_free(probe);
    sites_clear(&sites);
    return loss;
}
