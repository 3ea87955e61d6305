/* Draws a step's share of a problem's observations. */
#pragma once

#include "sampling/sampling.h"

/* Fills in a site: its points, and the values observed there, in the network's units. On a lattice,
 * observations that lie on a grid are drawn as a lattice of that grid's values. Others are drawn
 * one by one, with replacement, unless the batch covers them all. */
void observations_draw(Graph *graph, const Problem *problem, Split observed,
                       const Settings *settings, RandomStream stream, Site *site);

/* Whether an observed field lacks a reading in some row. */
bool split_has_gaps(const Problem *problem, Split split);

/* Some rows of a split, as the network sees them. */
typedef struct {
    Node points, values;
} Batch;

/* With replacement, unless there are no more rows than that. */
Batch batch_of_rows(Graph *graph, Batch whole, size_t rows, RandomStream stream);
Batch batch_draw(Graph *graph, const Problem *problem, Split split, size_t rows,
                 RandomStream stream);

/* A column of `wanted` whole numbers below `count`, evenly spaced from a random start. */
Node spaced_indices(Graph *graph, size_t wanted, size_t count, RandomStream stream);
