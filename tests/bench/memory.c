/* The peak resident memory of train. */
#include "bench.h"

#include "base/memory.h"
#include "base/text.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static bool peak_megabytes(const char *programs, const char *problem, const char *flags,
                           double *megabytes, Error *error)
{
    char *script =
        text_format("\"$0\"/%s%s | \"$0/train\" --quiet --threads 1 %s -o /dev/null",
                    strcmp(problem, "records") == 0 ? "fetch-peer --generate 100" : "gen-data ",
                    strcmp(problem, "records") == 0 ? "" : problem, flags);
    Usage usage = {0};
    bool ok = measure_script(script, programs, NULL, &usage, error);
    free(script);
    *megabytes = usage.megabytes;
    return ok;
}

/* The paper's other runs. A step's memory is all taken before the first one. */
static bool bench_large_runs(const char *programs, Error *error)
{
    static const char *const RUNS[][2] = {
        {"records", "--optimizer soap"},
        {"records", "--model fno --optimizer soap"},
        {"chirp4d", "--model dnn"},
        {"chirp4d", "--model repnn"},
        {"klein-gordon", "--model dnn"},
        {"klein-gordon", "--model mff"},
        {"klein-gordon", "--model repnn"},
        {"helmholtz", "--model dnn --batch 5120"},
        {"helmholtz", "--model siren --batch 5120"},
        {"helmholtz", "--model mff --batch 5120"},
        {"helmholtz", "--model repnn --batch 5120"},
        {"helmholtz", "--model repnn --batch 10240"},
    };
    double megabytes[COUNT_OF(RUNS)];
    for (size_t i = 0; i < COUNT_OF(RUNS); i++) {
        char *flags = text_format("%s --steps 1", RUNS[i][1]);
        bool ok = peak_megabytes(programs, RUNS[i][0], flags, &megabytes[i], error);
        free(flags);
        if (!ok)
            return false;
        printf("  %-12s %-28s %4.0f MB", RUNS[i][0], RUNS[i][1], megabytes[i]);
        if (i + 1 < COUNT_OF(RUNS))
            verdict(megabytes[i] < 1000, "under 1 GB");
        else
            verdict(megabytes[i] <= 2.05 * megabytes[i - 1], "linear in the batch");
    }
    return true;
}

bool bench_memory(const char *programs, Error *error)
{
    double few, many;
    if (!peak_megabytes(programs, "sin100", "--steps 100", &few, error) ||
        !peak_megabytes(programs, "sin100", "--steps 1000", &many, error))
        return false;
    printf("\nPeak memory of train\n");
    printf("  sin100,  100 steps  %5.1f MB          ", few);
    verdict(few < 64 && many < 64, "under 64 MB");
    printf("  sin100, 1000 steps  %5.1f MB (%.2fx)  ", many, many / few);
    verdict(many / few < 1.05, "flat");
    return bench_large_runs(programs, error);
}
