#include "bench.h"

#include "base/machine.h"

#include <stdio.h>
#include <stdlib.h>

static size_t misses;

void verdict(bool met, const char *target)
{
    printf("  %s: %s\n", target, met ? "met" : "MISSED");
    misses += !met;
}

int main(int argc, char **argv)
{
    char *processor = processor_name();
    printf("The paper's network (4 x 300, batch 512) on sin 100 pi x; %s\n", processor);
    free(processor);
    Error error;
    /* Memory comes first, since a child's peak includes what this process held at the time. */
    if (!bench_memory(argc > 1 ? argv[1] : "bin", &error) || !bench_speed(&error)) {
        fprintf(stderr, "bench: %s\n", error.message);
        return EXIT_FAILURE;
    }
    return misses ? EXIT_FAILURE : EXIT_SUCCESS;
}
