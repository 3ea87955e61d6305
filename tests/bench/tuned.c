/* How the tuned preset grows with an image, and its memory on the paper's problems. */
#include "bench.h"

#include "base/memory.h"
#include "base/text.h"

#include <stdio.h>
#include <stdlib.h>

enum { FEW_STEPS = 15, MORE_STEPS = 95 };

/* The difference between two runs leaves out their start and their end. */
static bool time_image_step(const char *programs, const char *folder, int side, Usage *step,
                            Error *error)
{
    char *draw = text_format("\"$0/export\" \"$1/drawn.npz\" --points %d -q -o \"$1/image.png\" && "
                             "\"$0/gen-data\" --signal \"$1/image.png\" -q -o \"$1/data.npz\"",
                             side);
    Usage runs[2] = {{0}};
    bool ok = measure_script(draw, programs, folder, step, error);
    free(draw);
    for (size_t i = 0; ok && i < COUNT_OF(runs); i++) {
        char *train =
            text_format("\"$0/train\" \"$1/data.npz\" --preset tuned --threads 1 --steps %d "
                        "--log-every 1000 -q -o /dev/null",
                        i ? MORE_STEPS : FEW_STEPS);
        ok = measure_script(train, programs, folder, &runs[i], error);
        free(train);
    }
    *step =
        (Usage){(runs[1].seconds - runs[0].seconds) / (MORE_STEPS - FEW_STEPS), runs[1].megabytes};
    return ok;
}

static bool bench_images(const char *programs, const char *folder, Error *error)
{
    Usage small, large;
    if (!measure_script("\"$0/gen-data\" helmholtz | \"$0/train\" --steps 0 -q -o \"$1/drawn.npz\"",
                        programs, folder, &small, error) ||
        !time_image_step(programs, folder, 256, &small, error) ||
        !time_image_step(programs, folder, 810, &large, error))
        return false;
    printf("  256 x 256 pixels  %5.1f ms a step  %4.0f MB", 1e3 * small.seconds, small.megabytes);
    verdict(small.megabytes < 300, "under 300 MB");
    printf("  810 x 810 pixels  %5.1f ms a step  %4.0f MB  %.1fx the step", 1e3 * large.seconds,
           large.megabytes, large.seconds / small.seconds);
    verdict(large.seconds <= 12 * small.seconds, "12x for ten times the pixels");
    return true;
}

bool bench_tuned(const char *programs, Error *error)
{
    static const char *const PROBLEMS[] = {"multiscale160", "chirp4d", "klein-gordon",
                                           "pipelines/tuned/poisson-10d.problem"};
    printf("\nThe tuned preset\n");
    Usage usage;
    for (size_t i = 0; i < COUNT_OF(PROBLEMS); i++) {
        if (!measure_script("\"$0/gen-data\" \"$1\" | \"$0/train\" --preset tuned --threads 1 "
                            "--steps 20 -q -o /dev/null",
                            programs, PROBLEMS[i], &usage, error))
            return false;
        printf("  %-36s %4.0f MB", PROBLEMS[i], usage.megabytes);
        verdict(usage.megabytes < 300, "under 300 MB");
    }
    char folder[] = "/tmp/repnn-bench-XXXXXX";
    if (!mkdtemp(folder))
        return fail(error, "cannot make a folder in /tmp");
    bool ok = bench_images(programs, folder, error);
    Error ignored;
    measure_script("rm -r \"$1\"", programs, folder, &usage, &ignored);
    return ok;
}
