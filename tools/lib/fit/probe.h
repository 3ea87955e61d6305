/* Evaluates the network's fields and their derivatives at sites. First ask for everything, so that
 * each tensor of points goes through the network once, with just the jet that it needs. */
#pragma once

#include "fit/sampling.h"

typedef struct Probe Probe;

/* The sites must have been drawn. */
Probe *probe_new(Graph *graph, const ModelSpec *model);
void probe_free(Probe *probe);

void probe_ask(Probe *probe, const Site *site, const Quantity *quantity);

/* A quantity, by the scaled axes, is `value`, plus `offset` if that has a node. */
typedef struct {
    Pick value, offset;
} Reading;

Reading probe_read(Probe *probe, const Site *site, const Quantity *quantity);
