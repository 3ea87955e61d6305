/* The time and the peak resident memory of the real programs. */
#include "bench.h"

#include "base/machine.h"

#include <spawn.h>
#include <sys/resource.h>
#include <sys/wait.h>

extern char **environ;

bool measure_script(const char *script, const char *programs, const char *argument, Usage *usage,
                    Error *error)
{
    char *arguments[] = {"sh", "-c", (char *)script, (char *)programs, (char *)argument, NULL};
    pid_t child;
    int status;
    struct rusage used;
    double started = wall_seconds();
    if (posix_spawnp(&child, "sh", NULL, NULL, arguments, environ) != 0 ||
        wait4(child, &status, 0, &used) != child || status != 0)
        return fail(error, "this failed, with the programs in %s: %s", programs, script);
    *usage = (Usage){wall_seconds() - started, (double)used.ru_maxrss * 1024 / 1e6};
    return true;
}
