/* A model with its weights, for predictions. */
#pragma once

#include "graph/backend.h"
#include "model/model.h"
#include "store/dataset.h"

typedef struct {
    const Problem *problem;
    Graph *graph;
    Executor *executor;
    Node input, output;
    float *block; /* the points or predictions of one pass */
} Network;

/* The weights start as zeros; see weights.h. */
Network *network_new(const Problem *problem, const ModelSpec *spec, const Backend *backend,
                     Error *error);
void network_free(Network *network);

/* One point a row, in the user's units. A prediction does not depend on the other points. */
bool network_predict(Network *network, const double *points, double *values, size_t count,
                     Error *error);

/* NaN where it is undefined: without points, or relative to a field that is zero. */
typedef struct {
    double rel_l2, max_abs; /* over all fields together */
    double field_rel_l2[MAX_FIELDS];
} Scores;

/* A prediction that is not finite makes the errors infinite. */
bool network_score(Network *network, Split split, Scores *scores, Error *error);
