/* train: from a dataset to a run. */
#include "base/cli.h"
#include "fast/fast.h"
#include "io/file.h"
#include "run/lineage.h"
#include "run/start.h"
#include "run/verdict.h"
#include "training/device.h"
#include "training/terms.h"
#include "training/trainer.h"
#include "tuning/tuned.h"

#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

static Settings settings;
static DeviceSpec device;
static CheckpointSpec checkpoints;

typedef struct {
    const char *start;
    bool strict;
} Request;

static Request request;

static const Option OPTIONS[] = {
    {"start", OPTION_TEXT, offsetof(Request, start), "FILE",
     .help =
         "begin from a run's weights, or those of a plain .npz; with no dataset, take the run's"},
    {"strict", OPTION_FLAG, offsetof(Request, strict),
     .help = "exit with 1 if a solve fails, or the residuals show that training did; the run is "
             "written all the same"},
    {0},
};

/* Whether a dataset is named, or piped in. */
static bool has_own_dataset(const Invocation *call)
{
    struct stat input;
    const char *named = invocation_input(call);
    if (named && strcmp(named, "-") != 0)
        return !file_is_same(named, request.start);
    return strcmp(request.start, "-") != 0 && fstat(STDIN_FILENO, &input) == 0 &&
           !S_ISCHR(input.st_mode);
}

static Run *begin_from_start(const Invocation *call, Error *error)
{
    Start start;
    Dataset *dataset = NULL;
    bool ok = start_read(&start, request.start, error);
    if (ok && start.dataset && !has_own_dataset(call)) {
        dataset = start.dataset;
        start.dataset = NULL;
    } else if (ok) {
        dataset = dataset_read(invocation_input(call), "dataset", error);
    }
    ok = dataset && start_settings(&start, dataset, call->given, &settings, error);
    Run *result = ok ? run_new(dataset, &settings, error) : NULL;
    if (!ok)
        dataset_free(dataset);
    if (result && !start_attach(&start, result, error)) {
        run_free(result);
        result = NULL;
    }
    print_remarks("train", result && !call->quiet ? start.warnings.data : NULL);
    start_clear(&start);
    return result;
}

static bool check_start(const Run *resumed, Error *error)
{
    Start start;
    bool ok = start_read(&start, request.start, error) && start_agrees(&start, resumed, error);
    start_clear(&start);
    return ok;
}

static Run *begin(const Invocation *call, Error *error)
{
    file_reserve_for_output(call->output);
    if (request.start)
        return begin_from_start(call, error);
    Dataset *dataset = dataset_read(invocation_input(call), "dataset", error);
    Run *result = dataset ? run_new(dataset, &settings, error) : NULL;
    if (result && !call->quiet && settings.model.rank != COUNT_UNSET &&
        result->settings.model.rank == COUNT_UNSET)
        fprintf(stderr, "train: warning: this network has no rank, so --rank is ignored\n");
    return result;
}

static Run *resume(const Invocation *call, Error *error)
{
    Run *result = checkpoint_read(checkpoints.resume, error);
    file_reserve_for_output(call->output); /* a run may take its own checkpoint's place */
    if (!result ||
        ((!request.start || check_start(result, error)) &&
         checkpoint_agrees(
             result, &settings, call->given,
             file_is_same(invocation_input(call), request.start) ? NULL : invocation_input(call),
             error)))
        return result;
    run_free(result);
    return NULL;
}

static void print_line(const char *line)
{
    fprintf(stderr, "%s\n", line);
}

static bool descend(Run *result, const Backend *backend, Saver *saver, bool quiet, Error *error)
{
    bool tuned = result->settings.training.preset == PRESET_TUNED;
    if (tuned && !result->resumed &&
        !((run_parent(result) || saver_save_start(saver, result, error)) &&
          tuned_choose(result, backend, quiet ? NULL : print_line, error)))
        return false;
    if (!train(result, backend, saver, quiet, error))
        return false;
    if (tuned && !quiet) {
        char *flags = tuned_flags(result);
        fprintf(stderr, "chose %s\n", flags);
        free(flags);
    }
    return true;
}

/* However quiet one is. */
static bool warn_of_failure(const Run *result, const Backend *backend, Error *error)
{
    Judgement judgement;
    if (!run_judge(result, backend, &judgement, error))
        return false;
    if (!judgement.failed && !judgement.doubtful)
        return true;
    const char *advice = result->settings.training.preset == PRESET_TUNED
                             ? "a longer run, or --preset fast"
                             : "--preset tuned, or more --steps";
    if (judgement.failed)
        fprintf(stderr,
                "train: warning: training failed, so do not trust this run: the residual of '%s' "
                "is still %.2g of its natural size; try %s\n",
                judgement.term, judgement.residual, advice);
    else
        fprintf(
            stderr,
            "train: warning: do not trust this run unchecked: an error of %s%.0f%% could hide in "
            "the residual of '%s', which is %.2g of its natural size; try %s\n",
            judgement.hidden > 1 ? "over " : "", 100 * fmin(judgement.hidden, 1), judgement.term,
            judgement.residual, advice);
    return !request.strict || fail(error, "the run cannot be trusted, and --strict was given");
}

static bool run(const Invocation *call, Error *error)
{
    if (file_is_same(checkpoints.path, invocation_input(call)))
        return fail_usage(error, "--checkpoint would overwrite the dataset");
    if (file_is_same(checkpoints.path, request.start))
        return fail_usage(error, "--checkpoint would overwrite the start");
    if (request.start && checkpoints.resume)
        return fail_usage(error,
                          "a checkpoint has its weights, so --start does not go with --resume");
    if (checkpoints.resume_if_any && (!checkpoints.path || checkpoints.resume))
        return fail_usage(error, "--resume-if-any goes with --checkpoint, and not with --resume");
    if (checkpoints.resume_if_any && access(checkpoints.path, F_OK) == 0)
        checkpoints.resume = checkpoints.path;
    if (!file_check_output(call->output, true, error))
        return false;
    signal(SIGPIPE, SIG_IGN); /* to lose a run in silence would be worse than a second message */
    Saver saver;
    Backend *backend = device_open(&device, call->quiet, error);
    Run *result = backend ? (checkpoints.resume ? resume : begin)(call, error) : NULL;
    bool solving =
        result && !result->resumed && result->settings.training.optimizer == OPTIMIZER_GAUSS_NEWTON;
    bool ok = result && saver_start(&saver, &checkpoints, backend, call->command, error) &&
              (solving ? fast_train(result, backend, &saver, call->quiet ? NULL : print_line, error)
                       : descend(result, backend, &saver, call->quiet, error)) &&
              lineage_join(result, error) &&
              run_write(result, "run", backend, call->command, call->output, error);
    if (ok && verdict_warn(result, "train") && request.strict)
        ok = fail(error, "the solve failed, and --strict was given");
    if (ok && !json_object_get(result->dataset->archive.meta, "fast"))
        ok = warn_of_failure(result, backend, error);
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
               {"Start and end", OPTIONS, &request},
               {"Checkpoints", CHECKPOINT_OPTIONS, &checkpoints},
               {"Hardware", DEVICE_OPTIONS, &device}},
    .run = run,
};

int main(int argc, char **argv)
{
    return program_main(&PROGRAM, argc, argv);
}
