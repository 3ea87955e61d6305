/* Our side of `make bench-peers`: train's own step, run on request.
 *
 * With -o it writes the first step's weights, draws, loss and gradients, for the peers to match.
 * Otherwise it answers lines, as the peers do: a count with the seconds that so many steps took,
 * "peak" with GFLOP/s, and "profile" with each kind of operation's share of the time. */
#include "../bench/timing.h"
#include "profile.h"

#include "base/cli.h"
#include "base/machine.h"
#include "base/text.h"
#include "cpu/kernels.h"
#include "graph/soap.h"
#include "run/run.h"
#include "run/weights.h"
#include "survey/survey.h"
#include "training/device.h"

#include <stdlib.h>
#include <string.h>

static Settings settings;
static DeviceSpec device;
static const char *trained;

static const Option OPTIONS[] = {
    {"weights", OPTION_TEXT, 0, "RUN",
     .help = "start from this run's weights, which must have the same sizes"},
    {0},
};

/* A draw's memory is reused later in the step, so the graph is run only as far as the draw. */
static bool add_draw(const Graph *graph, size_t op, Node node, Arrays *arrays, Error *error)
{
    static const char *const NAMES[OP_KINDS] = {
        [OP_UNIFORM] = "uniform", [OP_LATIN] = "sorted", [OP_CELLS] = "cells",
        [OP_TUPLES] = "tuples",   [OP_SORT] = "sorted",  [OP_DRAW_ROWS] = "rows",
        [OP_GATHER] = "gathered"};
    Graph start = *graph;
    start.op_count = op + 1;
    Tensor shape = graph_shape(graph, node);
    char *name = text_format("draw.%s.%zu", NAMES[graph->ops[op].kind], arrays->count);
    Array *array = arrays_add(arrays, name, FLOAT32, shape.rows, shape.cols, error);
    free(name);
    CpuBackend cpu;
    Executor *executor = array && cpu_backend(&cpu, NULL, 1, error)
                             ? cpu.backend.open(&cpu.backend, &start, error)
                             : NULL;
    bool ok = executor && executor->run(executor, 0, 1, error) &&
              executor->read(executor, node, array->f32, error);
    executor_close(executor);
    return ok;
}

static bool add_gradients(const Step *step, Arrays *arrays, Error *error)
{
    const Graph *graph = step->graph;
    Tensor all = graph_shape(graph, graph->parameters);
    float *values = allocate(all.rows * all.cols, sizeof *values);
    bool ok = true;
    /* Weights that have a rate of their own are updated apart. */
    for (const Op *op = graph->ops; ok && op < graph->ops + graph->op_count; op++)
        if (op->kind == OP_ADAM || op->kind == OP_SOAP)
            ok = step->executor->read(step->executor, op->in[1],
                                      values + graph_shape(graph, op->in[0]).offset - all.offset,
                                      error);
    for (const Weight *w = graph->weights; ok && w < graph->weights + graph->weight_count; w++) {
        Tensor shape = graph_shape(graph, w->node);
        char *name = text_format("gradient.%s", w->name);
        Array *array = arrays_add(arrays, name, FLOAT32, shape.rows, shape.cols, error);
        free(name);
        ok = array;
        for (size_t i = 0; ok && i < shape.rows; i++)
            memcpy(array->f32 + i * shape.cols,
                   values + shape.offset - all.offset + i * shape.stride,
                   shape.cols * sizeof *values);
    }
    free(values);
    return ok;
}

static void describe_soap(const Graph *graph, json_t *meta)
{
    const Op *op = graph_soap_op(graph);
    if (op)
        json_object_set_new(meta, "soap",
                            json_pack("{s:f, s:f, s:f, s:I, s:I, s:b}", "momentum",
                                      op->soap.momentum, "memory", op->soap.memory, "epsilon",
                                      op->soap.epsilon, "interval", (json_int_t)op->soap.interval,
                                      "longest", (json_int_t)op->soap.longest, "vectors",
                                      op->soap.vectors));
}

/* The constants of the tuned preset's loss. Its only matrix of them weighs the slow waves. */
static bool describe_sizes(const Dataset *dataset, const Graph *graph, json_t *meta, Arrays *arrays,
                           Error *error)
{
    Survey survey = survey_of(dataset->problem, dataset->train);
    json_t *units = json_array();
    for (size_t i = 0; i < survey.count; i++)
        json_array_append_new(units, json_real(survey.units[i]));
    json_object_set_new(meta, "sizes",
                        json_pack("{s:f, s:f, s:o}", "mean", survey.fields[0].mean, "scale",
                                  survey.fields[0].scale, "units", units));
    survey_clear(&survey);
    for (const Tensor *t = graph->tensors; t < graph->tensors + graph->tensor_count; t++)
        if (t->values && t->rows > 1) {
            Array *array = arrays_add(arrays, "slow", FLOAT32, t->rows, t->cols, error);
            return array && memcpy(array->f32, t->values, array_bytes(array));
        }
    return true;
}

/* The peers have the slow waves' full weights, which ours reach after some steps. */
static bool skip_rise(const Step *step, Error *error)
{
    for (const State *s = step->graph->states; s < step->graph->states + step->graph->state_count;
         s++)
        if (strcmp(s->name, "state.count") == 0)
            return step->executor->write(step->executor, s->node, &(float){1e6F}, error);
    return true;
}

static bool write_first_step(const Run *run, const Step *step, Arrays *weights, const char *path,
                             Error *error)
{
    const Graph *graph = step->graph;
    float losses[LOSS_WINDOW];
    bool ok = skip_rise(step, error) && step->executor->run(step->executor, 0, 1, error) &&
              step->executor->read(step->executor, step->losses, losses, error) &&
              add_gradients(step, weights, error);
    for (size_t i = 0; i < graph->op_count; i++)
        for (size_t k = 0; ok && is_draw(graph->ops[i].kind) && k < OP_OUTPUTS; k++)
            ok = !graph->ops[i].out[k] || add_draw(graph, i, graph->ops[i].out[k], weights, error);
    double flops = graph_product_flops(graph) + graph_soap_flops(graph);
    json_t *meta = json_pack("{s:o, s:f, s:f}", "settings", settings_to_json(&run->settings),
                             "loss", ok ? (double)losses[0] : 0, "flops", flops);
    describe_soap(graph, meta);
    ok = ok &&
         (run->settings.training.preset != PRESET_TUNED ||
          describe_sizes(run->dataset, graph, meta, weights, error)) &&
         archive_write(path, &(Archive){meta, *weights}, error);
    json_decref(meta);
    return ok;
}

static bool print_peak_rate(size_t threads, Error *error)
{
    Subject peak = {.threads = threads};
    if (!time_subjects(&peak, 1, 3, cpu_kernel_set_name(0), error))
        return false;
    printf("%g", peak.best);
    return true;
}

static bool print_seconds(const Step *step, size_t first, size_t count, Error *error)
{
    float losses[LOSS_WINDOW];
    double started = wall_seconds();
    if (!step->executor->run(step->executor, first, count, error) ||
        !step->executor->read(step->executor, step->losses, losses, error))
        return false;
    printf("%g", wall_seconds() - started);
    return isfinite(losses[(first + count - 1) % LOSS_WINDOW]) ||
           fail(error, "the loss is not finite");
}

static bool serve(const Step *step, const Arrays *weights, Error *error)
{
    char line[64];
    bool ok = true;
    for (size_t done = 0; ok && fgets(line, sizeof line, stdin);) {
        size_t count = strtoul(line + strcspn(line, "0123456789"), NULL, 10);
        if (strncmp(line, "peak", 4) == 0) {
            ok = print_peak_rate(step->executor->threads, error);
        } else if (strncmp(line, "profile", 7) == 0) {
            ok = print_profile(step->graph, weights, count, error);
        } else {
            ok = print_seconds(step, done, count, error);
            done += count;
        }
        putchar('\n');
        fflush(stdout);
    }
    return ok;
}

static bool take_trained(const Arrays *weights, Error *error)
{
    Run *from = run_read(trained, error);
    bool ok = from;
    for (size_t i = 0; ok && i < weights->count; i++) {
        const Array *own = weights->items[i];
        const Array *other =
            stored_array(&from->dataset->archive, own->name, FLOAT32, own->rows, own->cols, error);
        if ((ok = other))
            memcpy(own->data, other->data, array_bytes(own));
    }
    run_free(from);
    return ok;
}

static bool run(const Invocation *call, Error *error)
{
    Backend *backend = device_open(&device, true, error);
    Dataset *dataset = backend ? dataset_read(invocation_input(call), "dataset", error) : NULL;
    Run *fresh = dataset ? run_new(dataset, &settings, error) : NULL;
    Step *step =
        fresh ? step_new(dataset->problem, dataset->train, &fresh->settings, backend, error) : NULL;
    Arrays weights = {0};
    bool ok = step && weights_initialise(step->graph, settings.training.seed, &weights, error) &&
              (!trained || take_trained(&weights, error)) &&
              weights_upload(step->graph, step->executor, &weights, error) &&
              (call->output ? write_first_step(fresh, step, &weights, call->output, error)
                            : serve(step, &weights, error));
    arrays_clear(&weights);
    step_free(step);
    run_free(fresh);
    free(backend);
    return ok;
}

static const Program PROGRAM = {
    .name = "peer-step",
    .usage = "DATASET [options]",
    .summary = "Runs train's step for make bench-peers.",
    .example = "echo 100 | build/peer-step sin100.npz",
    .max_operands = 1,
    .groups = {{"Model", MODEL_OPTIONS, &settings.model},
               {"Training", TRAINING_OPTIONS, &settings.training},
               {"Start", OPTIONS, &trained},
               {"Hardware", DEVICE_OPTIONS, &device}},
    .run = run,
};

int main(int argc, char **argv)
{
    return program_main(&PROGRAM, argc, argv);
}
