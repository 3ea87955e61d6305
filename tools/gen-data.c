/* gen-data: from a problem to a dataset. */
#include "base/cli.h"
#include "io/file.h"
#include "problem/shipped.h"
#include "store/dataset.h"

#include <stdlib.h>

static DatasetSpec spec;

static bool run(const Invocation *call, Error *error)
{
    if (!file_check_output(call->output, true, error))
        return false;
    Problem *problem = problem_load(invocation_input(call), error);
    Dataset *dataset = problem ? dataset_generate(problem, &spec, call->command, error) : NULL;
    bool ok = dataset && archive_write(call->output, &dataset->archive, error);
    dataset_free(dataset);
    return ok;
}

static void print_problems(FILE *stream)
{
    char *names = shipped_problem_names();
    fprintf(stream, "\nShipped problems:\n  %s\n", names);
    free(names);
}

static const Program PROGRAM = {
    .name = "gen-data",
    .usage = "[PROBLEM] [options]",
    .summary = "Draws a problem's test points, and writes a dataset (.npz) for train.\n"
               "PROBLEM is a problem file, or the name of a shipped one.",
    .example = "bin/gen-data sin100 | bin/train | bin/eval",
    .max_operands = 1,
    .groups = {{"Points", DATASET_OPTIONS, &spec}},
    .print_more_help = print_problems,
    .run = run,
};

int main(int argc, char **argv)
{
    return program_main(&PROGRAM, argc, argv);
}
