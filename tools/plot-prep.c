/* plot-prep: from runs to text that gnuplot, or a reader, takes as it is. */
#include "base/cli.h"
#include "base/memory.h"
#include "io/file.h"
#include "report/comparison.h"
#include "report/records.h"
#include "run/verdict.h"
#include "training/device.h"

#include <stdlib.h>
#include <string.h>

static ViewSpec spec;
static ComparisonSpec comparison;
static DeviceSpec device;

static const struct {
    const char *name, *help;
    ViewPrinter *print; /* NULL for the table, which takes all runs at once */
} VIEWS[] = {
    {"history", "step, loss, test error, and each unknown", print_history},
    {"pace", "processor time, and test error", print_pace},
    {"slice", "an axis; then prediction, exact value and error of each field", print_slice},
    {"grid", "the same over two axes, with a blank line after each scan", print_grid},
    {"data", "the same at the dataset's own points, with their values", print_data},
    {"record", "for an operator: time, input, prediction, true output and error", print_record},
    {"outline", "each axis with its ends and its calendar, each field, and the eigenvalues",
     print_outline},
    {"unknowns", "each one's name, start, trained value and true value", print_unknowns},
    {"histogram", "where the first layer's partition points lie", print_histogram},
    {"summary", "a checksum of the weights, the last test error, and the settings as flags",
     print_summary},
    {"table", "one of the paper's tables, with our figures beside its own", NULL},
};

/* One block a run, which gnuplot selects with `index`. With no paths, reads standard input. */
static bool print_blocks(ViewPrinter *print, const char *const *paths, size_t count,
                         const Backend *backend, Text *out, Error *error)
{
    bool ok = true;
    for (size_t i = 0; ok && i < max_size(count, 1); i++) {
        Run *run = run_read(count ? paths[i] : NULL, error);
        text_add(out, "%s", i ? "\n\n" : "");
        ok = run && (spec.mode == COUNT_UNSET || run_choose_mode(run, spec.mode, error)) &&
             print(&(View){run, &spec, backend}, out, error);
        if (ok)
            verdict_warn(run, "plot-prep");
        run_free(run);
    }
    return ok;
}

static bool run(const Invocation *call, Error *error)
{
    if (call->operand_count == 0)
        return fail_usage(error, "name a view, such as history");
    size_t view = 0;
    while (view < COUNT_OF(VIEWS) && strcmp(VIEWS[view].name, call->operands[0]) != 0)
        view++;
    if (view == COUNT_OF(VIEWS))
        return fail_usage(error, "unknown view '%s'", call->operands[0]);

    const char *const *paths = call->operands + 1;
    size_t count = call->operand_count - 1;
    Backend *backend = device_open(&device, call->quiet, error);
    Text out = {0};
    bool ok =
        backend &&
        (VIEWS[view].print ? print_blocks(VIEWS[view].print, paths, count, backend, &out, error)
                           : print_comparison(&comparison, paths, count, backend, &out, error)) &&
        file_write(call->output, out.data, out.length, error);
    free(out.data);
    free(backend);
    return ok;
}

static void print_views(FILE *stream)
{
    fprintf(stream, "\nViews:\n");
    for (size_t i = 0; i < COUNT_OF(VIEWS); i++)
        fprintf(stream, "  %-10s %s\n", VIEWS[i].name, VIEWS[i].help);
}

static const Program PROGRAM = {
    .name = "plot-prep",
    .usage = "VIEW [RUN...] [options]",
    .summary = "Prints runs as columns for gnuplot, one block (`index`) for each run.",
    .example = "bin/plot-prep history run.npz -o history.dat",
    .max_operands = SIZE_MAX,
    .groups = {{"Slices, grids and histograms", VIEW_OPTIONS, &spec},
               {"Tables", COMPARISON_OPTIONS, &comparison},
               {"Hardware", DEVICE_OPTIONS, &device}},
    .print_more_help = print_views,
    .run = run,
};

int main(int argc, char **argv)
{
    return program_main(&PROGRAM, argc, argv);
}
