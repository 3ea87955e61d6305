/* Whole training steps against the FMA peak. Everything is timed in turns, round after round, so
 * that all of it meets the same machine.
 *
 * A neighbour on a shared core slows a step far more than the peak's loop, which loads nothing.
 * So the share of the peak is judged on the best rounds. Two cores are seldom left alone at the
 * same moment, so their gain is judged on the medians. Both are always printed. */
#include "bench.h"

#include "base/machine.h"
#include "base/memory.h"
#include "fit/step.h"
#include "fit/weights.h"
#include "problem/shipped.h"
#include "report/metrics.h"

#include <omp.h>
#include <stdlib.h>
#include <string.h>

enum { ROUNDS = 100, PEAK_TURNS = 300000 };
enum { PEAK, DENSE, PAPER, OPENBLAS, TWO_PEAK, TWO_DENSE, TWO_PAPER, SUBJECTS };

typedef double FmaLoop(size_t turns);

typedef struct {
    Step *step; /* NULL for the peak */
    size_t threads;
    double flops, seconds[ROUNDS];
    double best, median; /* GFLOP/s */
} Subject;

static bool open_step(Subject *subject, const CpuBackend *cpu, InitScheme init, Error *error)
{
    Dataset dataset = {.problem = problem_load("sin100", error)};
    Settings settings = settings_default();
    settings.model.init = (int)init;
    if (dataset.problem && settings_resolve(&settings, &dataset, error))
        subject->step = step_new(dataset.problem, dataset.train, &settings, &cpu->backend, error);
    Step *step = subject->step;
    Arrays weights = {0};
    bool ok = step && weights_initialise(step->graph, 1, &weights, error) &&
              weights_upload(step->graph, step->executor, &weights, error);
    subject->flops = ok ? graph_product_flops(step->graph) : 0;
    arrays_clear(&weights);
    problem_free(dataset.problem);
    return ok;
}

/* An untimed step comes first, to wake the threads and fill the caches as training would. */
static bool time_round(Subject *subject, FmaLoop *loop, size_t round, Error *error)
{
    Executor *executor = subject->step ? subject->step->executor : NULL;
    for (size_t pass = 0; pass < 2; pass++) {
        double started = wall_seconds(), flops = 0;
        if (executor && !executor->run(executor, 2 * round + pass, 1, error))
            return false;
        if (!executor) {
#pragma omp parallel num_threads((int)subject->threads) reduction(+ : flops)
            flops += loop(PEAK_TURNS);
            subject->flops = flops;
        }
        subject->seconds[round] = wall_seconds() - started;
    }
    return true;
}

static void print_step(const char *name, const Subject *step, const Subject *peak)
{
    printf("  %-24s %6.2f %7.1f %4.0f%%   %6.2f %7.1f %4.0f%%", name,
           step->flops / step->best / 1e6, step->best, 100 * step->best / peak->best,
           step->flops / step->median / 1e6, step->median, 100 * step->median / peak->median);
}

static double print_gain(const char *name, const Subject *two, const Subject *one)
{
    printf("  %-24s %19.2fx   %19.2fx", name, two->best / one->best, two->median / one->median);
    return two->median / one->median;
}

static void print_results(const char *set, const Subject *subjects, bool two_cores)
{
    const Subject *peak = &subjects[PEAK];
    printf("\n%-26s %20s   %20s\n", set, "best round", "median round");
    printf("  %-24s %20s   %20s\n", "", "ms GFLOP/s  peak", "ms GFLOP/s  peak");
    printf("  %-24s %14.1f %22.1f\n", "FMA peak", peak->best, peak->median);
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

/* With Xavier's weights no neuron saturates, so the same graph has no zeros to skip. */
static bool bench_set(const char *set, FmaLoop *loop, Error *error)
{
    Subject subjects[SUBJECTS] = {[PEAK] = {.threads = 1}, [TWO_PEAK] = {.threads = 2}};
    size_t count = omp_get_num_procs() > 1 ? SUBJECTS : TWO_PEAK;
    CpuBackend one, two, blas;
    bool ok = cpu_backend(&one, set, 1, error) && cpu_backend(&two, set, 2, error) &&
              openblas_backend(&blas, &one, error) &&
              open_step(&subjects[DENSE], &one, SCHEME_XAVIER, error) &&
              open_step(&subjects[PAPER], &one, SCHEME_REPNN, error) &&
              open_step(&subjects[OPENBLAS], &blas, SCHEME_REPNN, error) &&
              open_step(&subjects[TWO_DENSE], &two, SCHEME_XAVIER, error) &&
              open_step(&subjects[TWO_PAPER], &two, SCHEME_REPNN, error);
    for (size_t round = 0; ok && round < ROUNDS; round++)
        for (size_t i = 0; ok && i < count; i++)
            ok = time_round(&subjects[i], loop, round, error);
    for (Subject *subject = subjects; ok && subject < subjects + count; subject++) {
        subject->median = subject->flops / median(subject->seconds, ROUNDS) / 1e9;
        subject->best = subject->flops / subject->seconds[0] / 1e9;
    }
    if (ok)
        print_results(set, subjects, count == SUBJECTS);
    for (size_t i = 0; i < SUBJECTS; i++)
        step_free(subjects[i].step);
    return ok;
}

static FmaLoop *fma_loop_of(const char *set)
{
#ifdef REPNN_X86_KERNELS
    if (strcmp(set, "portable") != 0)
        return strcmp(set, "avx512") == 0 ? fma_loop_avx512 : fma_loop_avx2;
#endif
    (void)set;
    return NULL;
}

bool bench_speed(const char *set, Error *error)
{
    FmaLoop *loop = fma_loop_of(set);
    if (!loop)
        return fail(error, "there is no peak to measure for the %s kernels", set);
    setenv("OPENBLAS_CORETYPE", strcmp(set, "avx2") == 0 ? "Haswell" : "SkylakeX", 1);
    return bench_set(set, loop, error);
}
