/* A problem's equations as a graph: points, the network's derivatives, residuals and the loss. */
#pragma once

#include "sampling/sampling.h"

/* Fields may be far from 1 in size. So the graph holds each term and the total divided by a
 * constant, its unit, which keeps them within float32's range, and the gradients well above Adam's
 * epsilon. */
typedef struct {
    Node total; /* a scalar */
    Node terms; /* a row; zero for a term that is left out */
    double unit, term_units[MAX_TERMS];
    double blindness[MAX_TERMS]; /* for judging: as in faint.h */
} Loss;

/* The exact solution enters only through the sides that the equations state. For judging there is
 * no total, and a term takes each equation's residual over its natural size. */
Loss loss_build(Graph *graph, const Problem *problem, Split observed, const Settings *settings,
                Purpose purpose);
