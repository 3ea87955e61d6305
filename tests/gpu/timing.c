/* What a step costs: from its graph, and on a GPU. */
#include "../unit/check.h"
#include "checks.h"

#include "base/machine.h"
#include "graph/soap.h"
#include "run/weights.h"

/* An RTX 3090's data sheet gives 35.6 TFLOP/s, 936 GB/s, and a 64th of that rate in double
 * precision, where a multiply-add counts as two. The shares of them that a step gets, and the cost
 * of a launch within a CUDA graph, are assumptions. */
static const double FLOPS = 0.4 * 35.6e12, BYTES_A_SECOND = 0.7 * 936e9,
                    DOUBLES_A_SECOND = 0.7 * 35.6e12 / 64 / 2, LAUNCH_SECONDS = 4e-6;

double double_seconds(CudaCost cost)
{
    return cost.doubles / DOUBLES_A_SECOND;
}

double estimate_a_step(const Graph *graph, CudaCost cost)
{
    return (graph_product_flops(graph) + graph_soap_flops(graph)) / FLOPS +
           cost.bytes / BYTES_A_SECOND + double_seconds(cost) +
           (double)cost.launches * LAUNCH_SECONDS;
}

bool take_first_step(const Step *step, float *loss, Error *error)
{
    Arrays weights = {0};
    Executor *executor = step->executor;
    float losses[LOSS_WINDOW] = {0};
    bool ok = weights_initialise(step->graph, 1, &weights, error) &&
              weights_upload(step->graph, executor, &weights, error) &&
              executor->run(executor, 0, 1, error) &&
              executor->read(executor, step->losses, losses, error);
    arrays_clear(&weights);
    *loss = losses[0];
    return ok;
}

/* In whole periods of SOAP's refresh, of which the first is not timed. */
bool time_later_steps(const Step *step, double least, double *seconds, float *loss, Error *error)
{
    Executor *executor = step->executor;
    size_t steps = 0;
    float losses[LOSS_WINDOW] = {0};
    bool ok = executor->run(executor, 1, SOAP_INTERVAL, error);
    double started = wall_seconds();
    for (; ok && (steps == 0 || wall_seconds() - started < least); steps += SOAP_INTERVAL)
        ok = executor->run(executor, 1 + SOAP_INTERVAL + steps, SOAP_INTERVAL, error);
    *seconds = (wall_seconds() - started) / (double)steps;
    ok = ok && executor->read(executor, step->losses, losses, error);
    *loss = losses[(SOAP_INTERVAL + steps) % LOSS_WINDOW];
    return ok;
}
