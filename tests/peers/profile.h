/* Where one thread's step spends its time. */
#pragma once

#include "base/array.h"
#include "graph/graph.h"

/* Prints JSON: "seconds" by group of operations, and for the layers that lie in strips, "live": the
 * share of each one's neurons, and "done": the share of their products that was not skipped. */
bool print_profile(const Graph *graph, const Arrays *weights, size_t steps, Error *error);

bool is_draw(OpKind kind);
