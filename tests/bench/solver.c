/* What the fast preset gains from a second core, on a solve of about ten seconds. */
#include "bench.h"

#include <stdio.h>

bool bench_solver(const char *programs, Error *error)
{
    static const char *const SCRIPT =
        "\"$0/gen-data\" pipelines/field/cavity-1000.problem | "
        "\"$0/train\" --preset fast --tolerance 1e-2 --quiet --threads $1 -o /dev/null";
    Usage one, two;
    if (!measure_script(SCRIPT, programs, "1", &one, error) ||
        !measure_script(SCRIPT, programs, "2", &two, error))
        return false;
    printf("The cavity at Re 1000: %.1f s on one thread, and %.2fx as fast on two", one.seconds,
           one.seconds / two.seconds);
    verdict(one.seconds >= 1.6 * two.seconds, "1.6x");
    return true;
}
