/* The points at which a step scores its equations. */
#pragma once

#include "settings/settings.h"

/* Some points of a locus. Equations that would draw as many points in the same locus share a
 * site, and so one pass through the network. */
typedef struct Site {
    Locus locus;
    size_t count;
    Points points;
    /* Where a point's coordinates are, scaled to [-1, 1]; [1] is for the opposite face of a
     * periodic axis. A separable model has a column for each axis, and any other has whole points
     * in one tensor. */
    Pick axes[2][MAX_AXES];
    /* For observations: each field's values, and if some are missing, a weight that is 0 for those
     * and keeps the mean square unbiased. */
    Pick observed[MAX_FIELDS], weights[MAX_FIELDS];
    Pick normals[MAX_AXES];            /* on a surface */
    struct Site *nodes[MAX_INTEGRALS]; /* of each integral that its equations use */
    /* For such nodes: their weights, and a matrix that adds up those of each point. */
    Pick measure;
    Node sums;
    /* For a shape that is cut out of a lattice: 1 at the points inside it and 0 at the others, and
     * the share of the first. */
    Pick mask;
    double share;
    bool listed; /* its points come from a list that was made beforehand */
} Site;

/* Training leaves out the terms that the loss does not name. Scoring has other random numbers.
 * So has judging, which sets each residual against its equation's own size. */
typedef enum { FOR_TRAINING, FOR_SCORING, FOR_JUDGING } Purpose;

typedef struct {
    Site *sites;
    Site **of_equation; /* NULL for one that is left out */
    size_t count;
} Sites;

/* Scattered points of the box, one a row: a Latin hypercube, or else independent. A single column
 * is in rising order, since neighbours saturate the same neurons, whose zeros a product can skip.
 */
Node points_draw(Graph *graph, const Training *training, size_t count, size_t axes,
                 RandomStream stream);

/* Adds the operations that draw them, anew each step. */
Sites sites_draw(Graph *graph, const Problem *problem, Split observed, const Settings *settings,
                 Purpose purpose);
void sites_clear(Sites *sites);

/* Makes a site's `count` points from a column of values for each axis whose walk has a count: every
 * combination of them if `whole`, and otherwise as the walks say. Returns how many of the walks
 * need tuples, and moves those to the front. */
size_t site_combine_axes(Site *site, Walk *walks, size_t axes, bool whole);
