/* The paper's larger steps: Helmholtz with each sampling, and the causal DeepONet. */
#include "bench.h"
#include "timing.h"

#include "problem/shipped.h"
#include "source/earthquakes.h"

enum { PEAK, DENSE, PAPER, SUBJECTS };

typedef struct {
    const char *name, *target;
    double share; /* of the peak */
    size_t rounds;
} Trial;

static bool bench_step(const char *set, Trial trial, const Dataset *dataset, Settings settings,
                       Error *error)
{
    Subject subjects[SUBJECTS] = {[PEAK] = {.threads = 1}};
    CpuBackend cpu;
    bool ok = cpu_backend(&cpu, set, 1, error) &&
              open_step(&subjects[DENSE], &cpu, dataset, settings, SCHEME_XAVIER, error) &&
              open_step(&subjects[PAPER], &cpu, dataset, settings, SCHEME_REPNN, error) &&
              time_subjects(subjects, SUBJECTS, trial.rounds, set, error);
    if (ok) {
        printf("\n%s: %.1f GFLOP", trial.name, subjects[PAPER].flops / 1e9);
        print_peak(set, &subjects[PEAK]);
    }
    for (size_t i = DENSE; ok && i <= PAPER; i++) {
        print_step(i == DENSE ? "step, every product done" : "step, zeros skipped", &subjects[i],
                   &subjects[PEAK]);
        verdict(subjects[i].best >= trial.share * subjects[PEAK].best, trial.target);
    }
    for (size_t i = 0; i < SUBJECTS; i++)
        step_free(subjects[i].step);
    return ok;
}

bool bench_equations(const char *set, Error *error)
{
    Settings lattice = settings_default(), scattered = lattice;
    lattice.training.lattice = (Reals){{256}, 1};
    scattered.training.batch = 5120;
    Dataset dataset = {.problem = problem_load("helmholtz", error)};
    bool ok =
        dataset.problem &&
        bench_step(set, (Trial){"Helmholtz, a lattice of 256 x 256", "65%", 0.65, 50}, &dataset,
                   lattice, error) &&
        bench_step(set, (Trial){"Helmholtz, the paper's 5120 scattered points", "65%", 0.65, 5},
                   &dataset, scattered, error);
    problem_free(dataset.problem);
    return ok;
}

bool bench_operator(const char *set, Error *error)
{
    QuakeSpec spec = {0};
    options_reset(QUAKE_OPTIONS, &spec);
    spec.generate = 10;
    Dataset *dataset = earthquakes_gather(spec, NULL, 0, "bench", true, error);
    bool ok =
        dataset &&
        bench_step(set, (Trial){"The causal DeepONet, 2 records at all 2500 times", "60%", 0.6, 15},
                   dataset, settings_default(), error);
    dataset_free(dataset);
    return ok;
}
