/* What a step of the paper's size costs: from its graph, and on the GPU if there is one. */
#include "../unit/check.h"
#include "checks.h"

#include "base/machine.h"
#include "base/text.h"
#include "fit/step.h"
#include "fit/weights.h"
#include "problem/shipped.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* An RTX 3090's data sheet gives 35.6 TFLOP/s and 936 GB/s. The shares of them that a step gets,
 * and the cost of a launch within a CUDA graph, are assumptions. */
static const double FLOPS = 0.4 * 35.6e12, BYTES_A_SECOND = 0.7 * 936e9, LAUNCH_SECONDS = 4e-6;

static double time_a_step(const Step *step)
{
    Error error;
    Arrays weights = {0};
    Executor *executor = step->executor;
    REQUIRE(weights_initialise(step->graph, 1, &weights, &error) &&
                weights_upload(step->graph, executor, &weights, &error) &&
                executor->run(executor, 0, 10, &error),
            &error);
    arrays_clear(&weights);
    size_t steps = 0;
    double started = wall_seconds();
    for (; wall_seconds() - started < 2; steps += LOSS_WINDOW)
        REQUIRE(executor->run(executor, 10 + steps, LOSS_WINDOW, &error), &error);
    return (wall_seconds() - started) / (double)steps;
}

static void print_row(const CudaPlugin *plugin, const Backend *gpu, char *row)
{
    Error error;
    const char *name = strtok(row, ":"), *batch = strtok(NULL, ":"), *paper = strtok(NULL, ":");
    Dataset dataset = {.problem = problem_load(name, &error)};
    Settings settings = settings_default();
    settings.training.batch = strtoul(batch, NULL, 10);
    REQUIRE(dataset.problem && settings_resolve(&settings, &dataset, &error), &error);
    Step *step = gpu ? step_new(dataset.problem, dataset.train, &settings, gpu, &error)
                     : step_plan(dataset.problem, dataset.train, &settings);
    REQUIRE(step, &error);

    CudaCost cost = plugin->cost(step->graph);
    double flops = graph_product_flops(step->graph);
    double seconds =
        gpu ? time_a_step(step)
            : flops / FLOPS + cost.bytes / BYTES_A_SECOND + (double)cost.launches * LAUNCH_SECONDS;
    printf("%-14s %6s %9zu %9.1f %7.2f %9.3f %9.2f %9s\n", name, batch, cost.launches,
           cost.bytes / 1e6, flops / 1e9, seconds * 1e3,
           seconds * (double)settings.training.steps / 60, paper);
    step_free(step);
    problem_free(dataset.problem);
}

void print_speeds(const CudaPlugin *plugin, const Backend *gpu, char *const *rows, size_t count)
{
    if (gpu)
        printf("RepNN's step, measured on the %s, and the minutes that 50,000 would take\n",
               gpu->kernels);
    else
        printf("RepNN's step: an estimate for an RTX 3090, from the graph. Nothing was run.\n");
    printf("%-14s %6s %9s %9s %7s %9s %9s %9s\n", "problem", "batch", "launches", "MB", "GFLOP",
           "ms", "minutes", "paper");
    for (size_t i = 0; i < count; i++)
        print_row(plugin, gpu, rows[i]);
}
