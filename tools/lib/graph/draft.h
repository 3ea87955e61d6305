/* A formula that is being written, with the pick of each of its variables. Start from {0}. */
#pragma once

#include "base/memory.h"
#include "graph/graph.h"

#include <stdlib.h>

typedef struct {
    Formula formula;
    Pick *picks;
} Draft;

static inline Expr draft_pick(Draft *draft, Pick pick)
{
    draft->picks = grow(draft->picks, draft->formula.inputs, sizeof pick);
    draft->picks[draft->formula.inputs] = pick;
    return expr_variable(&draft->formula.pool, draft->formula.inputs++);
}

static inline void draft_clear(Draft *draft)
{
    expr_pool_clear(&draft->formula.pool);
    free(draft->picks);
}

/* Adds the formula to a graph, and clears the draft. */
static inline Node draft_finish(Draft *draft, Graph *graph, Points points)
{
    Node node = graph_formula(graph, points, &draft->formula, draft->picks);
    draft_clear(draft);
    return node;
}
