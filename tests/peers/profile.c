#include "profile.h"

#include "base/machine.h"
#include "cpu/cpu.h"
#include "cpu/strips.h"
#include "run/weights.h"

#include <jansson.h>
#include <stdlib.h>

static const KernelSet *real_kernels;
static json_t *seconds, *live;
static double products_done, products_in_all;

bool is_draw(OpKind kind)
{
    return kind == OP_UNIFORM || kind == OP_LATIN || kind == OP_CELLS || kind == OP_TUPLES ||
           kind == OP_SORT || kind == OP_DRAW_ROWS || kind == OP_GATHER;
}

static const char *group_of(const Call *call)
{
    enum { NARROW = 4 };
    switch (call->op->kind) {
    case OP_PRODUCT:
        return call->before ? "products in strips"
               : min_size(min_size(call->out[0].rows, call->out[0].cols), product_depth(call)) <=
                       NARROW
                   ? "narrow products"
                   : "products";
    case OP_EPILOGUE:
    case OP_SCALED_SHIFT:
    case OP_SCALED_SHIFT_GRAD:
    case OP_COLUMN_SUM: return "first layers, activations and biases";
    case OP_FACTORS:
    case OP_FACTORS_GRAD: return "factors";
    case OP_FORMULA:
    case OP_MEAN_SQUARE: return "targets and residuals";
    case OP_FFT:
    case OP_INVERSE_FFT:
    case OP_TURN: return "transforms";
    case OP_MIX:
    case OP_MIX_BY_SIGNAL:
    case OP_MIX_BY_WEIGHT: return "mixing modes";
    case OP_ADAM:
    case OP_SOAP: return "optimiser";
    default: return is_draw(call->op->kind) ? "sampling" : "other";
    }
}

static void run_timed(Kernel *kernel, const Call *call, const Worker *worker)
{
    const char *group = group_of(call);
    double started = wall_seconds();
    kernel(call, worker);
    double taken = wall_seconds() - started;
    json_object_set_new(seconds, group,
                        json_real(json_real_value(json_object_get(seconds, group)) + taken));
}

static void timed_kernel(const Call *call, const Worker *worker)
{
    OpKind kind = call->op->kind;
    run_timed((real_kernels->run[kind] ? real_kernels : &PORTABLE_KERNELS)->run[kind], call,
              worker);
}

/* A layer takes three products for each part of its jet. Only the values go to every neuron. */
static void count_products(const Call *call)
{
    const Strips *before = call->before;
    double outputs = (double)call->in[1].rows, listed = 0,
           parts = __builtin_popcount(before->parts_read);
    for (size_t i = 0; i < before->count; i++) {
        double in = (double)before->items[i].count,
               out = call->after ? (double)call->after->items[i].count : outputs;
        products_done += in * (outputs + (3 * parts - 1) * out);
        products_in_all += 3 * (double)(before->parts * before->neurons) * outputs;
        listed += in;
    }
    json_array_append_new(live, json_real(listed / (double)(before->count * before->neurons)));
}

static void timed_strips(const Call *call, const Worker *worker)
{
    StripKind kind = strip_kind(call->op);
    run_timed(real_kernels->on_strips[kind], call, worker);
    if (kind == STRIP_LAYER && worker->step == 1)
        count_products(call);
}

bool print_profile(const Graph *graph, const Arrays *weights, size_t steps, Error *error)
{
    KernelSet timed = {.name = "timed"};
    for (size_t kind = 0; kind < OP_KINDS; kind++)
        timed.run[kind] = timed_kernel;
    for (size_t kind = 0; kind < STRIP_KINDS; kind++)
        timed.on_strips[kind] = timed_strips;
    CpuBackend cpu;
    if (!cpu_backend(&cpu, NULL, 1, error))
        return false;
    real_kernels = cpu.set;
    timed.multiply = real_kernels->multiply;
    timed.bases = real_kernels->bases;
    cpu.set = &timed;
    json_t *profile =
        json_pack("{s:o, s:o}", "seconds", seconds = json_object(), "live", live = json_array());
    Executor *executor = cpu.backend.open(&cpu.backend, graph, error);
    bool ok = executor && weights_upload(graph, executor, weights, error) &&
              executor->run(executor, 0, 1, error);
    json_object_clear(seconds);
    ok = ok && executor->run(executor, 1, steps, error);
    executor_close(executor);
    json_object_set_new(profile, "done",
                        products_in_all > 0 ? json_real(products_done / products_in_all)
                                            : json_null());
    json_dumpf(profile, stdout, JSON_COMPACT | JSON_REAL_PRECISION(4));
    json_decref(profile);
    return ok;
}
