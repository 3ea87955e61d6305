/* The normal equations of a Gauss-Newton step on one axis's slab, and on the unknowns. */
#pragma once

#include "fast/band.h"
#include "fast/sheet.h"

/* The *extras* are the unknowns, and last the residual itself. */
typedef struct {
    size_t bumps, side, extras;
    bool folded;    /* bumps are ordered from both ends inwards, so that the two faces are near */
    Band band;      /* slab by slab */
    double *border; /* slab by extras */
    double *corner; /* extras by extras */
} Normal;

/* With `side` 0, only the unknowns are solved for. */
Normal normal_new(const Basis *basis, size_t side, size_t unknowns, bool folded);
void normal_clear(Normal *normal);

size_t normal_slot(const Normal *normal, size_t bump);

/* Adds `weight` times the sheet's mean square. */
void normal_add(Normal *normal, Sheet *sheet, const Guess *guess, double weight);

/* The sum of those so far. */
double normal_objective(const Normal *normal);
