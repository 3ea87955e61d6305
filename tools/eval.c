/* eval: from a run to its scores, or to its predictions. */
#include "base/cli.h"
#include "io/file.h"
#include "report/records.h"
#include "report/scores.h"
#include "training/device.h"

#include <stdlib.h>

typedef struct {
    const char *data, *at;
    bool json;
} Request;

static Request request;
static DeviceSpec device;

static const Option OPTIONS[] = {
    {"data", OPTION_TEXT, offsetof(Request, data), "DATASET",
     .help = "score on this file's test split, not on the run's own"},
    {"json", OPTION_FLAG, offsetof(Request, json), .help = "print the scores as one JSON object"},
    {"at", OPTION_TEXT, offsetof(Request, at), "FILE",
     .help = "print predictions instead, at the points of a CSV whose header names the axes, or "
             "for the records of an .npy"},
    {0},
};

static bool score(const Run *run, const Backend *backend, bool quiet, Text *out, Error *error)
{
    Dataset *other = request.data ? dataset_read(request.data, NULL, error) : NULL;
    const Dataset *data = request.data ? other : run->dataset;
    json_t *scores = data ? run_scores(run, data, data->test, backend, error) : NULL;
    bool ok = scores && add_residuals(run, backend, scores, error);
    if (ok)
        print_scores(scores, request.json, out);
    if (ok && !quiet && !json_object_get(scores, "rel_l2"))
        fprintf(stderr, "eval: there is no rel_l2, since %s\n",
                problem_has_exact(data->problem) || data->train.input
                    ? "the test split is empty or all zero"
                    : "the problem has no exact solution; see the residuals");
    json_decref(scores);
    dataset_free(other);
    return ok;
}

static bool predict(const Run *run, const Backend *backend, bool quiet, Text *out, Error *error)
{
    size_t outside = 0;
    bool ok = print_predictions(run, request.at, backend, out, &outside, error);
    if (ok && !quiet && outside > 0)
        fprintf(stderr, "eval: warning: %zu of the points lie outside the trained box\n", outside);
    return ok;
}

static bool respond(const Run *run, const Backend *backend, bool quiet, Text *out, Error *error)
{
    bool cut, ok = print_responses(run, request.at, backend, out, &cut, error);
    if (ok && !quiet && cut)
        fprintf(
            stderr,
            "eval: warning: only the first %zu samples of each record were taken, as in training\n",
            run->dataset->problem->samples);
    return ok;
}

static bool run(const Invocation *call, Error *error)
{
    if (request.at && (request.data || request.json))
        return fail_usage(error, "--at prints predictions, so --data and --json do not apply");
    Backend *backend = device_open(&device, call->quiet, error);
    Run *trained = backend ? run_read(invocation_input(call), error) : NULL;
    if (trained && device_is_gpu(backend) && !call->quiet)
        fprintf(stderr, "evaluating on the gpu (%s)\n", backend->kernels);
    Text out = {0};
    bool ok = trained &&
              (!request.at ? score
               : trained->dataset->problem->samples
                   ? respond
                   : predict)(trained, backend, call->quiet, &out, error) &&
              file_write(call->output, out.data, out.length, error);
    free(out.data);
    run_free(trained);
    free(backend);
    return ok;
}

static const Program PROGRAM = {
    .name = "eval",
    .usage = "[RUN] [options]",
    .summary = "Prints a run's scores, one name<TAB>value a line, or its predictions as TSV.",
    .example = "bin/eval run.npz --at points.csv",
    .max_operands = 1,
    .groups = {{"Results", OPTIONS, &request}, {"Hardware", DEVICE_OPTIONS, &device}},
    .run = run,
};

int main(int argc, char **argv)
{
    return program_main(&PROGRAM, argc, argv);
}
