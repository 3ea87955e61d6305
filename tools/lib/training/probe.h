/* Evaluates the network's fields and their derivatives at sites. First ask for everything, so that
 * each tensor of points goes through the network once, with just the jet that it needs. */
#pragma once

#include "graph/draft.h"
#include "sampling/sampling.h"

typedef struct Probe Probe;

/* The sites must have been drawn. */
Probe *probe_new(Graph *graph, const ModelSpec *model, const Problem *problem);
void probe_free(Probe *probe);

void probe_ask(Probe *probe, const Site *site, const Quantity *quantity);

/* A quantity, by the scaled axes, is `value`, plus `offset` if that has a node. */
typedef struct {
    Pick value, offset;
} Reading;

Reading probe_read(Probe *probe, const Site *site, const Quantity *quantity);

/* On a whole lattice, quantities with the same derivative along the inner axis can be summed before
 * the matrix product, which then serves them all. */
bool probe_can_sum(const Site *site, const Quantity *a, const Quantity *b);

/* The sum of such quantities, each with its factor, without their offsets. */
Pick probe_read_sum(Probe *probe, const Site *site, const Quantity *const *quantities,
                    const float *factors, size_t count);

/* The `offset` of a reading. */
Pick probe_offset(Probe *probe, const Quantity *quantity);

/* In the network's own units. */
Expr reading_expr(Draft *draft, Reading reading);
