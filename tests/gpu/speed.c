/* RepNN's step on the paper's problems, beside the paper's own times. */
#include "../unit/check.h"
#include "checks.h"

#include "problem/shipped.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static double time_a_step(const Step *step)
{
    Error error;
    double seconds;
    float loss;
    REQUIRE(take_first_step(step, &loss, &error) &&
                time_later_steps(step, 2, &seconds, &loss, &error),
            &error);
    return seconds;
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
    double seconds = gpu ? time_a_step(step) : estimate_a_step(step->graph, cost);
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
