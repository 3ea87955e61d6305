#define _GNU_SOURCE // NOLINT(bugprone-reserved-identifier): for sched_getaffinity
#include "base/machine.h"

#include "base/text.h"

#include <sched.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/utsname.h>
#include <time.h>
#include <unistd.h>

enum { MOST_THREADS = 1024 };

size_t usable_threads(void)
{
    const char *asked = getenv("OMP_NUM_THREADS");
    long count = asked ? strtol(asked, NULL, 10) : 0;
    cpu_set_t allowed;
    if (count < 1)
        count = sched_getaffinity(0, sizeof allowed, &allowed) == 0 ? CPU_COUNT(&allowed)
                                                                    : sysconf(_SC_NPROCESSORS_ONLN);
    return count < 1 ? 1 : count > MOST_THREADS ? MOST_THREADS : (size_t)count;
}

static double read_clock(clockid_t clock)
{
    struct timespec now;
    clock_gettime(clock, &now);
    return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

double wall_seconds(void)
{
    return read_clock(CLOCK_MONOTONIC);
}

double cpu_seconds(void)
{
    return read_clock(CLOCK_PROCESS_CPUTIME_ID);
}

char *processor_name(void)
{
    char line[256], name[256] = "";
    FILE *info = fopen("/proc/cpuinfo", "r");
    if (info) {
        while (!*name && fgets(line, sizeof line, info))
            sscanf(line, "model name : %255[^\n]", name);
        fclose(info);
    }
    struct utsname system;
    return text_format("%s", *name ? name : uname(&system) == 0 ? system.machine : "unknown");
}

char *program_folder(void)
{
    char *path = realpath("/proc/self/exe", NULL);
    if (!path)
        return text_format(".");
    *strrchr(path, '/') = '\0';
    return path;
}
