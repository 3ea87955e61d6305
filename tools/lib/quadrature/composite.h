/* Nodes and weights for a problem's integrals, as seen from some points. */
#pragma once

#include "problem/problem.h"

/* One node a row. */
typedef struct {
    size_t count, *owners; /* the point that each belongs to */
    double *points, *weights;
} Nodes;

/* Whether it differs from one point to another. */
bool integral_varies(const Problem *problem, const Integral *integral);

/* Composite Gauss rules inside the regions, of about `each` nodes for each point. */
Nodes integral_nodes(const Problem *problem, const Integral *integral, const double *points,
                     size_t count, size_t each);
void nodes_clear(Nodes *nodes);
