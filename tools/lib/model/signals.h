/* What an operator takes in: some records, and the times at which to respond to them. Its response
 * is a column, with each record's times one after another. */
#pragma once

#include "graph/graph.h"

typedef struct {
    Node records; /* one a row */
    Node times;   /* a column of samples' numbers */
    bool every_time;
    Points points;           /* one for each row of the response */
    Pick by_record, by_time; /* lacking their nodes */
} Signals;

/* With `times` NO_NODE, at every time. */
Signals signals_new(Graph *graph, Node records, Node times);

/* The times, scaled to [-1, 1]. */
Node signals_clock(Graph *graph, const Signals *signals);

/* A row of `table` for each point, by one of the two picks. */
Node signals_spread(Graph *graph, const Signals *signals, Pick pick, Node table);

/* The values of a table that is laid out like the records, as a column like the response. */
Node signals_sample(Graph *graph, const Signals *signals, Node table);
