/* Small networks and problems, for tests to build graphs from. */
#pragma once

#include "graph/backend.h"
#include "settings/settings.h"

/* Not yet resolved. Weights and biases are of a size that keeps every neuron busy. */
Settings small_settings(int model, Activation activation);

/* Whether the model is separable on several axes. */
bool small_is_separable(int model);

/* Parses a problem, and resolves the settings for it. */
Problem *small_problem(const char *text, Settings *settings);

/* An inverse problem, observed on an uneven 5 x 7 x 3 grid, perhaps with holes. At a point (x, y,
 * t) that is scaled to [-1, 1], u is x + 2 y + 4 t, and v is 1 - u. Resolves the settings. */
Dataset *small_observations(Settings *settings, bool holes);

/* Plans the graph. The weights are the same every time. */
Executor *open_with_weights(Graph *graph, const Backend *backend);

/* Runs step 0, and returns a kept tensor for the caller to free. */
float *run_and_read(const Graph *graph, Executor *executor, Node node);
