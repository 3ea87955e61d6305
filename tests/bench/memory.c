/* The peak resident memory of the real programs. */
#include "bench.h"

#include "base/text.h"

#include <spawn.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/resource.h>
#include <sys/wait.h>

extern char **environ;

static bool peak_megabytes(const char *programs, int steps, double *megabytes, Error *error)
{
    char *script = text_format(
        "\"$0/gen-data\" sin100 | \"$0/train\" --quiet --threads 1 --steps %d -o /dev/null", steps);
    char *arguments[] = {"sh", "-c", script, (char *)programs, NULL};
    pid_t child;
    int status;
    struct rusage usage;
    bool ok = posix_spawnp(&child, "sh", NULL, NULL, arguments, environ) == 0 &&
              wait4(child, &status, 0, &usage) == child && status == 0;
    free(script);
    *megabytes = ok ? (double)usage.ru_maxrss * 1024 / 1e6 : 0;
    return ok || fail(error, "cannot run %s/train", programs);
}

bool bench_memory(const char *programs, Error *error)
{
    enum { FEW = 100, MANY = 1000 };
    double few, many;
    if (!peak_megabytes(programs, FEW, &few, error) ||
        !peak_megabytes(programs, MANY, &many, error))
        return false;
    printf("\nPeak memory of train\n");
    printf("  %4d steps  %5.1f MB          ", FEW, few);
    verdict(few < 64 && many < 64, "under 64 MB");
    printf("  %4d steps  %5.1f MB (%.2fx)  ", MANY, many, many / few);
    verdict(many / few < 1.05, "flat");
    return true;
}
