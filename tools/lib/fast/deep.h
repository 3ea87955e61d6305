/* Where a fit to records, or to a table on many axes, stalls, a small deep network gets its turn,
 * with SOAP. */
#pragma once

#include "run/run.h"

typedef struct {
    bool better;  /* than the run's network, which it has then replaced */
    double score; /* its relative misfit on rows that it was not trained on */
} Rival;

/* `to_beat` is that figure for the run's own network, which must have no history yet. */
bool deep_challenge(Run *run, const Backend *backend, double to_beat, bool quiet, Rival *rival,
                    Error *error);
