/* One hidden layer of tanh(slope * (x + shift)) on [-1, 1], fitted to an axis's functions. Its
 * neurons stand as densely as those need, and each one's slope goes with its spacing. */
#pragma once

#include "fast/separable/separable.h"

enum { MOST_NEURONS = 1 << 15 };

typedef struct {
    size_t count;
    double *centres, *slopes;
    double *weights; /* a column for each function: one for each neuron, and then its bias */
    double error;    /* in L2, of all functions together */
} Neurons;

Neurons neurons_fit(const Factors *functions, double target, size_t most);
void neurons_clear(Neurons *neurons);
