/* One training step, ready to run: sampling, the network, the loss, its gradient and Adam. */
#pragma once

#include "fit/settings.h"
#include "graph/backend.h"

/* The loss of this many steps is kept on the device, and is what a reported loss averages. */
enum { LOSS_WINDOW = 100 };

typedef struct {
    Graph *graph;
    Executor *executor;
    Formula exact;
    Node losses; /* step n's is in row n mod LOSS_WINDOW */
} Step;

/* Sees the problem and the training split, and never the test split. The weights start as
 * zeros. */
Step *step_new(const Problem *problem, Split train, const Settings *settings,
               const Backend *backend, Error *error);
void step_free(Step *step);

/* Draws the fresh points of step `number` again, and fails if the function is not finite there. */
bool step_check_targets(const Problem *problem, const Training *training, size_t number,
                        Error *error);
