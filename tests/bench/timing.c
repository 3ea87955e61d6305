#include "timing.h"

#include "bench.h"

#include "base/machine.h"
#include "base/memory.h"
#include "report/metrics.h"
#include "run/weights.h"

#include <pthread.h>
#include <stdlib.h>
#include <string.h>

enum { PEAK_TURNS = 300000 };

typedef double FmaLoop(size_t turns);

bool open_step(Subject *subject, const CpuBackend *cpu, const Dataset *dataset, Settings settings,
               InitScheme init, Error *error)
{
    settings.model.init = (int)init;
    if (settings_resolve(&settings, dataset, error))
        subject->step = step_new(dataset->problem, dataset->train, &settings, &cpu->backend, error);
    Step *step = subject->step;
    Arrays weights = {0};
    bool ok = step && weights_initialise(step->graph, 1, &weights, error) &&
              weights_upload(step->graph, step->executor, &weights, error);
    subject->flops = ok ? graph_product_flops(step->graph) : 0;
    arrays_clear(&weights);
    return ok;
}

static void *run_loop(void *loop)
{
    (*(FmaLoop **)loop)(PEAK_TURNS);
    return NULL;
}

/* Returns the operations done. */
static double on_threads(FmaLoop *loop, size_t threads)
{
    pthread_t *others = allocate(threads, sizeof *others);
    size_t started = 0;
    while (started + 1 < threads && pthread_create(&others[started], NULL, run_loop, &loop) == 0)
        started++;
    double flops = loop(PEAK_TURNS);
    for (size_t i = 0; i < started; i++)
        pthread_join(others[i], NULL);
    free(others);
    return flops * (double)(started + 1);
}

/* An untimed step comes first, to wake the threads and fill the caches as training would. */
static bool time_round(Subject *subject, FmaLoop *loop, size_t round, Error *error)
{
    Executor *executor = subject->step ? subject->step->executor : NULL;
    for (size_t pass = 0; pass < 2; pass++) {
        double started = wall_seconds();
        if (executor && !executor->run(executor, 2 * round + pass, 1, error))
            return false;
        if (!executor)
            subject->flops = on_threads(loop, subject->threads);
        subject->seconds[round] = wall_seconds() - started;
    }
    return true;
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

bool time_subjects(Subject *subjects, size_t count, size_t rounds, const char *set, Error *error)
{
    FmaLoop *loop = fma_loop_of(set);
    if (!loop)
        return fail(error, "there is no peak to measure for the %s kernels", set);
    for (size_t round = 0; round < rounds; round++)
        for (size_t i = 0; i < count; i++)
            if (!time_round(&subjects[i], loop, round, error))
                return false;
    for (Subject *subject = subjects; subject < subjects + count; subject++) {
        subject->median = subject->flops / median(subject->seconds, rounds) / 1e9;
        subject->best = subject->flops / subject->seconds[0] / 1e9;
    }
    return true;
}

void print_peak(const char *title, const Subject *peak)
{
    printf("\n%-26s %21s   %21s\n", title, "best round", "median round");
    printf("  %-24s %21s   %21s\n", "", "ms GFLOP/s  peak", "ms GFLOP/s  peak");
    printf("  %-24s %15.1f %23.1f\n", "FMA peak", peak->best, peak->median);
}

void print_step(const char *name, const Subject *step, const Subject *peak)
{
    printf("  %-24s %7.2f %7.1f %4.0f%%   %7.2f %7.1f %4.0f%%", name,
           step->flops / step->best / 1e6, step->best, 100 * step->best / peak->best,
           step->flops / step->median / 1e6, step->median, 100 * step->median / peak->median);
}
