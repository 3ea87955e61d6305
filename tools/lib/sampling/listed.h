/* Sites that no formula draws: in regions, on surfaces, and at the nodes of integrals. The host
 * lists many points once, and each step takes a fresh choice of them. */
#pragma once

#include "sampling/sampling.h"

typedef struct {
    Graph *graph;
    const Problem *problem;
    bool by_axis; /* the model takes a column for each axis */
    RandomStream stream;
} Lister;

/* `used` flags the variables of the site's equations. False if its locus is empty. */
bool listed_draw(Lister *lister, const bool *used, Site *site);
