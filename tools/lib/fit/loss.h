/* A problem's equations as a graph: points, the network's derivatives, residuals and the loss. */
#pragma once

#include "fit/sampling.h"

typedef struct {
    Node total; /* a scalar */
    Node terms; /* a row; zero for a term that is left out */
} Loss;

/* The exact solution enters only through the sides that the equations state. */
Loss loss_build(Graph *graph, const Problem *problem, const Settings *settings, Purpose purpose);
