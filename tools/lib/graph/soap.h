/* SOAP (Vyas and others, 2025): Adam in the eigenbases of the gradient's Gram matrices, one for
 * each axis of a weight.
 *
 * Step 0 only sets the bases. Each later step rotates the gradient, takes Adam's step there, and
 * rotates that back. Every SOAP_INTERVAL steps, a basis gets one power iteration: its vectors are
 * sorted by their estimated eigenvalues, with the second moment to match, and made orthonormal by
 * QR. The momentum is carried over into the new bases. */
#pragma once

#include "graph/graph.h"
#include "graph/maths.h"

#define SOAP_BETA 0.95 /* of both moments, and of the Gram matrices */
#define SOAP_EPSILON 1e-8

enum { SOAP_INTERVAL = 10, SOAP_LONGEST = 10000 };

/* One weight. Offsets are in floats: the first into the weights and gradients, and the others into
 * the state, where nothing is padded. */
struct SoapBlock {
    size_t offset, rows, cols, stride;
    size_t axis_count, axes[MAX_WEIGHT_AXES];
    bool rotated[MAX_WEIGHT_AXES]; /* not a vector's axes, nor any that are too long */
    size_t mean, square, spare[2];
    size_t gram[MAX_WEIGHT_AXES], basis[MAX_WEIGHT_AXES]; /* a basis has a vector in each row */
    size_t work, work_floats;
    double cost; /* in multiplications a step */
};

/* Steps count from 0, and step 0 moves nothing. */
EVERYWHERE float soap_rate(Schedule schedule, size_t step)
{
    return (float)(rate_at(schedule, step) / sqrt(1 - pow(SOAP_BETA, (double)step)));
}

/* Turns a rotated gradient into Adam's direction. */
EVERYWHERE float soap_direction(float gradient, float *mean, float *square)
{
    *mean += (float)(1 - SOAP_BETA) * (gradient - *mean);
    *square += (float)(1 - SOAP_BETA) * (gradient * gradient - *square);
    return *mean / (sqrtf(*square) + (float)SOAP_EPSILON);
}
