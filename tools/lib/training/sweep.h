/* Training forward in time: the equations hold up to a horizon, which grows. */
#pragma once

#include "graph/draft.h"

/* A scalar: a share of the time axis, which grows to all of it in `steps`, and then further. */
Node sweep_horizon(Graph *graph, Node so_far, size_t steps);

/* Of a residual at this time. */
Expr sweep_weight(Draft *draft, Pick time, Node horizon);
