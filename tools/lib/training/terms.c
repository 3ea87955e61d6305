#include "training/terms.h"

#include "run/weights.h"
#include "training/loss.h"

bool run_residuals(const Run *run, const Backend *backend, double terms[MAX_TERMS], Error *error)
{
    enum { PASSES = 10, POINTS = 1000 };
    const Problem *problem = run->dataset->problem;
    Settings settings = run->settings;
    settings.training = (Training){.sampling = SAMPLING_RANDOM, .batch = POINTS};
    Graph *graph = graph_new();
    Split observed = run->dataset->test.input->rows > 0 ? run->dataset->test : run->dataset->train;
    Loss loss = loss_build(graph, problem, observed, &settings, FOR_SCORING);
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
