/* A graph's weights, as arrays of the same names on the host. */
#pragma once

#include "base/array.h"
#include "graph/backend.h"

/* Each weight has a random stream of its own, so changing how one starts leaves the rest. */
bool weights_initialise(const Graph *graph, size_t seed, Arrays *arrays, Error *error);

/* The arrays must exist, in float32 and in the graph's shapes. */
bool weights_upload(const Graph *graph, Executor *executor, const Arrays *arrays, Error *error);
bool weights_download(const Graph *graph, Executor *executor, Arrays *arrays, Error *error);
