/* The step of the paper's network on sin 100 pi x. */
#include "bench.h"
#include "timing.h"

#include "base/machine.h"
#include "problem/shipped.h"

#include <stdlib.h>
#include <string.h>

enum { PEAK, DENSE, PAPER, OPENBLAS, TWO_PEAK, TWO_DENSE, TWO_PAPER, SUBJECTS };

static double print_gain(const char *name, const Subject *two, const Subject *one)
{
    printf("  %-24s %20.2fx   %20.2fx", name, two->best / one->best, two->median / one->median);
    return two->median / one->median;
}

static void print_results(const char *set, const Subject *subjects, bool two_cores)
{
    const Subject *peak = &subjects[PEAK];
    printf("\nThe paper's network (4 x 300, batch 512) on sin 100 pi x: 0.83 GFLOP");
    print_peak(set, peak);
    print_step("step, every product done", &subjects[DENSE], peak);
    verdict(subjects[DENSE].best >= 0.7 * peak->best, "70%");
    print_step("step, zeros skipped", &subjects[PAPER], peak);
    verdict(subjects[PAPER].best >= 0.7 * peak->best, "70%");
    print_step("step on OpenBLAS", &subjects[OPENBLAS], peak);
    printf("\n");
    if (!two_cores) {
        printf("  two threads: not measured, since there is one core\n");
        return;
    }
    bool real = print_gain("2 threads: FMA peak", &subjects[TWO_PEAK], peak) >= 1.8;
    printf("%s\n", real ? "" : "  not two whole cores, so no verdict");
    for (size_t i = DENSE; i <= PAPER; i++) {
        double gain =
            print_gain(i == DENSE ? "2 threads: every product" : "2 threads: zeros skipped",
                       &subjects[TWO_PEAK + i], &subjects[i]);
        if (real)
            verdict(gain >= 1.7, "1.7x");
        else
            printf("\n");
    }
}

static bool open_fit(Subject *subject, const CpuBackend *cpu, InitScheme init, Error *error)
{
    Dataset dataset = {.problem = problem_load("sin100", error)};
    bool ok = dataset.problem && open_step(subject, cpu, &dataset, settings_default(), init, error);
    problem_free(dataset.problem);
    return ok;
}

bool bench_speed(const char *set, Error *error)
{
    setenv("OPENBLAS_CORETYPE", strcmp(set, "avx2") == 0 ? "Haswell" : "SkylakeX", 1);
    Subject subjects[SUBJECTS] = {[PEAK] = {.threads = 1}, [TWO_PEAK] = {.threads = 2}};
    size_t count = usable_threads() > 1 ? SUBJECTS : TWO_PEAK;
    CpuBackend one, two, blas;
    bool ok = cpu_backend(&one, set, 1, error) && cpu_backend(&two, set, 2, error) &&
              openblas_backend(&blas, &one, error) &&
              open_fit(&subjects[DENSE], &one, SCHEME_XAVIER, error) &&
              open_fit(&subjects[PAPER], &one, SCHEME_REPNN, error) &&
              open_fit(&subjects[OPENBLAS], &blas, SCHEME_REPNN, error) &&
              open_fit(&subjects[TWO_DENSE], &two, SCHEME_XAVIER, error) &&
              open_fit(&subjects[TWO_PAPER], &two, SCHEME_REPNN, error) &&
              time_subjects(subjects, count, MAX_ROUNDS, set, error);
    if (ok)
        print_results(set, subjects, count == SUBJECTS);
    for (size_t i = 0; i < SUBJECTS; i++)
        step_free(subjects[i].step);
    return ok;
}
