/* Solves the normal equations, with penalties on the size and roughness of the coefficients. */
#pragma once

#include "fast/normal.h"

/* Both are mean squares over the whole tensor of coefficients, as functions of one axis's slab. */
typedef struct {
    const Basis *basis;
    size_t side;
    double *size, *roughness; /* side x side, from the other axes' factors */
    double ridge, smoothing;  /* their weights */
    double caution;           /* the weight of a step's size */
    /* The bumps in the margins hardly show in the box, and so can grow large. But in float32 one
     * large coefficient costs digits everywhere. This makes each count for as much as all others.
     */
    bool restrained;
} Penalty;

Penalty penalty_new(const Solution *solution, size_t axis);
void penalty_clear(Penalty *penalty);
double penalty_of(const Penalty *penalty, const double *slab);

/* The step from the guess, whose slab the caller frees. That is NULL if there is no step. */
Guess newton_step(const Normal *normal, const Penalty *penalty, const Guess *guess);
