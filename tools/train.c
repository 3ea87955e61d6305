/* train: from a dataset to a run. */
#include "base/cli.h"
#include "fit/device.h"
#include "fit/trainer.h"
#include "io/file.h"

#include <stdlib.h>

static Settings settings;
static DeviceSpec device;

static bool run(const Invocation *call, Error *error)
{
    if (!file_check_output(call->output, true, error))
        return false;
    Backend *backend = device_open(&device, error);
    Dataset *dataset = backend ? dataset_read(invocation_input(call), "dataset", error) : NULL;
    Run *result = dataset ? run_new(dataset, &settings, error) : NULL;
    if (result && !call->quiet && settings.model.rank != COUNT_UNSET &&
        result->settings.model.rank == COUNT_UNSET)
        fprintf(stderr, "train: warning: this network has no rank, so --rank is ignored\n");
    bool ok = result && train(result, backend, call->quiet, error) &&
              run_write(result, backend, call->command, call->output, error);
    run_free(result);
    free(backend);
    return ok;
}

static const Program PROGRAM = {
    .name = "train",
    .usage = "[DATASET] [options]",
    .summary = "Fits a network to a dataset, and writes a run (.npz) for eval and plot-prep.\n"
               "REPNN_KERNELS=avx512|avx2|portable overrides the choice of CPU kernels.",
    .example = "bin/gen-data sin30 | bin/train --width 100 --batch 128 -o run.npz",
    .max_operands = 1,
    .groups = {{"Model", MODEL_OPTIONS, &settings.model},
               {"Training", TRAINING_OPTIONS, &settings.training},
               {"Hardware", DEVICE_OPTIONS, &device}},
    .run = run,
};

int main(int argc, char **argv)
{
    return program_main(&PROGRAM, argc, argv);
}
