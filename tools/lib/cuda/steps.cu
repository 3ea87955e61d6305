/* What follows the step's number: the count itself, the log, and Adam. */
#include "cuda/launch.cuh"
#include "cuda/operations.cuh"
#include "graph/maths.h"

void encode_set_step(Encoder &encoder, size_t number)
{
    size_t *step = encoder.step;
    each(encoder, 1, 1, [=] __device__(size_t, size_t) { *step = number; });
}

void encode_next_step(Encoder &encoder)
{
    size_t *step = encoder.step;
    each(encoder, 1, 1, [=] __device__(size_t, size_t) { ++*step; });
}

void encode_record(Encoder &encoder, const Call &call)
{
    Matrix row = call.in[0], log = call.out[0];
    const size_t *step = encoder.step;
    each(encoder, 1, log.cols,
         [=] __device__(size_t, size_t j) { log(*step % log.rows, j) = row(0, j); });
}

/* The rate takes a cosine and two powers in double precision, so one thread finds it for all. */
void encode_adam(Encoder &encoder, const Call &call)
{
    Schedule schedule = call.op->schedule;
    const size_t *step = encoder.step;
    AdamStep *now = scratch<AdamStep>(encoder, 1);
    each(encoder, 1, 1, [=] __device__(size_t, size_t) { *now = adam_step(schedule, *step); });

    float *weight = call.in[0].data, *mean = call.in[2].data, *square = call.in[3].data;
    const float *gradient = call.in[1].data;
    each(encoder, 1, call.in[0].rows * call.in[0].stride, [=] __device__(size_t, size_t i) {
        adam_update(*now, gradient[i], weight + i, mean + i, square + i);
    });
}
