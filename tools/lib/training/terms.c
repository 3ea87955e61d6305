#include "training/terms.h"

#include "base/memory.h"
#include "run/weights.h"
#include "survey/growth.h"
#include "survey/structure.h"
#include "training/loss.h"

#include <stdlib.h>

enum { PASSES = 10, SCORED_POINTS = 1000, JUDGED_POINTS = 200 };

/* So few steps are a look at the program, and no attempt. */
enum { LEAST_JUDGED_STEPS = 100 };

/* A residual of this share of its equation's size shows a failure. Measurements may be mostly
 * noise, so a fit to them fails only where it explains under half of their variance. */
static const double FAILED_RESIDUAL = 0.1, FAILED_MISFIT = 0.71;

/* The tuned preset gets well below that, so it is also held to the error that a residual may hide.
 * Diffusion and transport take some of an error's growth away, so only a power of it counts. */
static const double DOUBTFUL_ERROR = 0.03, GROWTH_POWER = 0.6;

static bool mean_terms(const Run *run, const Backend *backend, Split observed, Purpose purpose,
                       double terms[MAX_TERMS], Loss *built, Error *error)
{
    const Problem *problem = run->dataset->problem;
    Settings settings = run->settings;
    settings.training = (Training){.sampling = SAMPLING_RANDOM,
                                   .batch = purpose == FOR_JUDGING ? JUDGED_POINTS : SCORED_POINTS};
    const Training *own = &run->settings.training;
    if (purpose == FOR_JUDGING && own->preset == PRESET_TUNED && takes_whole_lattice(own))
        settings.training = *own; /* on which the faint parts of a residual show */
    Graph *graph = graph_new();
    Loss loss = *built = loss_build(graph, problem, observed, &settings, purpose);
    Node log = graph_record(graph, loss.terms, PASSES);
    graph_plan(graph);

    float values[PASSES * MAX_TERMS];
    Executor *executor = backend->open(backend, graph, error);
    bool ok = executor && weights_upload(graph, executor, &run->dataset->archive.arrays, error) &&
              executor->run(executor, 0, PASSES, error) &&
              executor->read(executor, log, values, error);
    for (size_t i = 0; ok && i < problem->term_count; i++) {
        terms[i] = 0;
        for (size_t pass = 0; pass < PASSES; pass++)
            terms[i] +=
                loss.term_units[i] * (double)values[pass * problem->term_count + i] / PASSES;
    }
    executor_close(executor);
    graph_free(graph);
    return ok;
}

bool run_residuals(const Run *run, const Backend *backend, double terms[MAX_TERMS], Error *error)
{
    Split observed = run->dataset->test.input->rows > 0 ? run->dataset->test : run->dataset->train;
    return mean_terms(run, backend, observed, FOR_SCORING, terms, &(Loss){0}, error);
}

static bool find_growth(const Run *run, const Backend *backend, double *growth, Error *error)
{
    const Problem *problem = run->dataset->problem;
    Scatter lines = growth_lines(problem);
    double *fields = doubles(lines.count * problem->field_count);
    Network *network = run_network(run, backend, error);
    bool ok = network && network_predict(network, lines.points, fields, lines.count, error);
    *growth = ok ? pow(growth_along(problem, &lines, fields), GROWTH_POWER) : 1;
    network_free(network);
    free(fields);
    scatter_clear(&lines);
    return ok;
}

bool run_judge(const Run *run, const Backend *backend, Judgement *judgement, Error *error)
{
    const Problem *problem = run->dataset->problem;
    const Training *training = &run->settings.training;
    bool measured[MAX_TERMS] = {0};
    bool hides = training->preset == PRESET_TUNED && has_equations(problem) &&
                 !problem_has_observations(problem);
    *judgement = (Judgement){.residual = (double)NAN};
    if (problem->samples ||
        (steps_to_take(training) < LEAST_JUDGED_STEPS && isnan(training->time_limit)))
        return true;
    double terms[MAX_TERMS], growth = 1, worst = -1;
    Loss loss;
    if (!mean_terms(run, backend, run->dataset->train, FOR_JUDGING, terms, &loss, error) ||
        (hides && has_start(problem) && !find_growth(run, backend, &growth, error)))
        return false;
    for (const Equation *e = problem->equations; e < problem->equations + problem->equation_count;
         e++)
        measured[e->term] = e->locus.observed;
    for (size_t i = 0; i < problem->term_count; i++) {
        double residual = isnan(terms[i]) ? (double)INFINITY : sqrt(terms[i]);
        double alarm = residual / (measured[i] ? FAILED_MISFIT : FAILED_RESIDUAL);
        double hidden = hides ? residual * loss.blindness[i] * growth : 0;
        double rank = alarm > 1 ? alarm : fmax(alarm * DOUBTFUL_ERROR, hidden / (1 + hidden));
        if (rank > worst)
            *judgement = (Judgement){problem->terms[i].name, residual, hidden, alarm > 1,
                                     hidden > DOUBTFUL_ERROR};
        worst = fmax(worst, rank);
    }
    return true;
}
