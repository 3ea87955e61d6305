#include "bench.h"

#include "base/machine.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

static size_t misses;

void verdict(bool met, const char *target)
{
    printf("  %s: %s\n", target, met ? "met" : "MISSED");
    misses += !met;
}

/* Runs one part in a process of its own, and says whether it met its targets. */
static bool run_part(bool (*part)(const char *, Error *), const char *argument)
{
    fflush(stdout);
    pid_t child = fork();
    if (child == 0) {
        Error error;
        bool ok = part(argument, &error);
        if (!ok)
            fprintf(stderr, "bench: %s\n", error.message);
        exit(ok && misses == 0 ? EXIT_SUCCESS : EXIT_FAILURE);
    }
    int status;
    return child > 0 && waitpid(child, &status, 0) == child && status == 0;
}

int main(int argc, char **argv)
{
    char *processor = processor_name();
    printf("%s\nGFLOP/s is a step's products, skipped or not, over its whole time.\n", processor);
    free(processor);
    bool ok = run_part(bench_memory, argc > 1 ? argv[1] : "bin");
    printf("\nThe paper's network (4 x 300, batch 512) on sin 100 pi x: 0.83 GFLOP\n");
    const char *set;
    for (size_t i = 0; (set = cpu_kernel_set_name(i)); i++)
        if (i == 0 || strcmp(set, "portable") != 0)
            ok = run_part(bench_speed, set) && ok;
    ok = run_part(bench_equations, cpu_kernel_set_name(0)) && ok;
    return ok ? EXIT_SUCCESS : EXIT_FAILURE;
}
