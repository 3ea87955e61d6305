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

static bool is_chosen(const char *part, int argc, char **argv)
{
    for (int i = 2; i < argc; i++)
        if (strcmp(argv[i], part) == 0)
            return true;
    return argc <= 2;
}

/* bench [PROGRAMS [PART...]] */
int main(int argc, char **argv)
{
    const char *programs = argc > 1 ? argv[1] : "bin", *set;
    char *processor = processor_name();
    printf("%s\nGFLOP/s is a step's products, skipped or not, over its whole time.\n", processor);
    free(processor);
    bool ok = !is_chosen("memory", argc, argv) || run_part(bench_memory, programs);
    for (size_t i = 0; is_chosen("fit", argc, argv) && (set = cpu_kernel_set_name(i)); i++)
        if (i == 0 || strcmp(set, "portable") != 0)
            ok = run_part(bench_speed, set) && ok;
    if (is_chosen("equations", argc, argv))
        ok = run_part(bench_equations, cpu_kernel_set_name(0)) && ok;
    if (is_chosen("operator", argc, argv))
        ok = run_part(bench_operator, cpu_kernel_set_name(0)) && ok;
    if (is_chosen("data", argc, argv))
        ok = run_part(bench_data, programs) && ok;
    if (is_chosen("limits", argc, argv))
        ok = run_part(bench_limits, programs) && ok;
    if (is_chosen("solver", argc, argv))
        ok = run_part(bench_solver, programs) && ok;
    if (is_chosen("pictures", argc, argv))
        ok = run_part(bench_pictures, programs) && ok;
    if (is_chosen("tuned", argc, argv))
        ok = run_part(bench_tuned, programs) && ok;
    return ok ? EXIT_SUCCESS : EXIT_FAILURE;
}
