#include "training/terms.h"

#include "run/weights.h"
#include "training/loss.h"

enum { PASSES = 10, SCORED_POINTS = 1000, JUDGED_POINTS = 200 };

/* So few steps are a look at the program, and no attempt. */
enum { LEAST_JUDGED_STEPS = 100 };

/* A residual of this share of its equation's size shows a failure. Measurements may be mostly
 * noise, so a fit to them fails only where it explains under half of their variance. */
static const double FAILED_RESIDUAL = 0.1, FAILED_MISFIT = 0.71;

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

bool run_judge(const Run *run, const Backend *backend, Judgement *judgement, Error *error)
{
    const Problem *problem = run->dataset->problem;
    double terms[MAX_TERMS], allowed[MAX_TERMS] = {0}, worst = -1;
    *judgement = (Judgement){.residual = (double)NAN};
    if (problem->samples || steps_to_take(&run->settings.training) < LEAST_JUDGED_STEPS)
        return true;
    bool tuned = run->settings.training.preset == PRESET_TUNED;
    Loss loss;
    if (!mean_terms(run, backend, run->dataset->train, FOR_JUDGING, terms, &loss, error))
        return false;
    for (const Equation *e = problem->equations; e < problem->equations + problem->equation_count;
         e++)
        allowed[e->term] = e->locus.observed ? FAILED_MISFIT : FAILED_RESIDUAL;
    for (size_t i = 0; i < problem->term_count; i++) {
        double residual = isnan(terms[i]) ? (double)INFINITY : sqrt(terms[i]);
        double alarm = residual / allowed[i], hidden = tuned ? residual * loss.blindness[i] : 0;
        if (fmax(alarm, fmin(hidden, 1)) > worst)
            *judgement = (Judgement){problem->terms[i].name, residual, alarm > 1, hidden > 1};
        worst = fmax(worst, fmax(alarm, fmin(hidden, 1)));
    }
    return true;
}
