/* One equation's residual at its site, as a formula of the network's outputs. */
#pragma once

#include "training/probe.h"

/* The largest scale among an equation's fields. */
double residual_unit(const Problem *problem, const Equation *equation);

/* In multiples of that unit. The probe must have been asked for the equation's quantities. */
Node residual_build(Graph *graph, const Problem *problem, const Equation *equation,
                    const Site *site, Probe *probe);
