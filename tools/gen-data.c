/* gen-data: from a problem to a dataset. */
#include "base/cli.h"
#include "io/file.h"
#include "problem/shipped.h"
#include "source/source.h"

#include <stdlib.h>

static DatasetSpec spec;

static void warn_if_unresolved(const Dataset *dataset)
{
    double share = json_number_value(json_object_get(dataset->archive.meta, "unresolved"));
    if (share > 1e-2)
        fprintf(
            stderr,
            "gen-data: warning: %.0f%% of the simulated solution is in the grid's finest waves; "
            "try a finer grid\n",
            100 * share);
}

static bool run(const Invocation *call, Error *error)
{
    if (!file_check_output(call->output, true, error))
        return false;
    if (spec.pairs && call->operand_count != 2)
        return fail_usage(error, "--pairs takes two files: the inputs, then the outputs");
    if (!spec.pairs && call->operand_count == 2)
        return fail_usage(error, "unexpected argument '%s'", call->operands[1]);
    spec.pair_paths = call->operands;
    bool no_problem = spec.pairs || (spec.table && call->operand_count == 0);
    Problem *problem = no_problem ? NULL : problem_load(invocation_input(call), error);
    Dataset *dataset =
        problem || no_problem ? dataset_generate(problem, spec, call->command, error) : NULL;
    bool ok = dataset && archive_write(call->output, &dataset->archive, error);
    if (ok && !call->quiet)
        warn_if_unresolved(dataset);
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
    .usage = "[PROBLEM | --pairs IN.npy OUT.npy] [options]",
    .summary = "Writes a dataset (.npz) for train: from a problem's exact solution, from its\n"
               "simulation, from a table of measurements, or from pairs of signals.\n"
               "PROBLEM is a problem file, or the name of a shipped one.",
    .example = "bin/gen-data sin100 | bin/train | bin/eval",
    .max_operands = 2,
    .groups = {{"Data", DATASET_OPTIONS, &spec}},
    .print_more_help = print_problems,
    .run = run,
};

int main(int argc, char **argv)
{
    return program_main(&PROGRAM, argc, argv);
}
