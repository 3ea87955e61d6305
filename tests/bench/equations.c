/* RepNN's step on the Helmholtz equation, with each sampling. */
#include "bench.h"
#include "timing.h"

enum { PEAK, DENSE, PAPER, SUBJECTS };

static bool bench_sampling(const char *set, const char *name, Training training, size_t rounds,
                           Error *error)
{
    Subject subjects[SUBJECTS] = {[PEAK] = {.threads = 1}};
    Settings settings = {settings_default().model, training};
    CpuBackend cpu;
    bool ok = cpu_backend(&cpu, set, 1, error) &&
              open_step(&subjects[DENSE], &cpu, "helmholtz", settings, SCHEME_XAVIER, error) &&
              open_step(&subjects[PAPER], &cpu, "helmholtz", settings, SCHEME_REPNN, error) &&
              time_subjects(subjects, SUBJECTS, rounds, set, error);
    if (ok) {
        printf("\nHelmholtz, %s: %.1f GFLOP", name, subjects[PAPER].flops / 1e9);
        print_peak(set, &subjects[PEAK]);
    }
    for (size_t i = DENSE; ok && i <= PAPER; i++) {
        print_step(i == DENSE ? "step, every product done" : "step, zeros skipped", &subjects[i],
                   &subjects[PEAK]);
        verdict(subjects[i].best >= 0.65 * subjects[PEAK].best, "65%");
    }
    for (size_t i = 0; i < SUBJECTS; i++)
        step_free(subjects[i].step);
    return ok;
}

bool bench_equations(const char *set, Error *error)
{
    Training lattice = settings_default().training, scattered = lattice;
    lattice.lattice = (Reals){{256}, 1};
    scattered.batch = 5120;
    return bench_sampling(set, "a lattice of 256 x 256", lattice, 50, error) &&
           bench_sampling(set, "the paper's 5120 scattered points", scattered, 5, error);
}
