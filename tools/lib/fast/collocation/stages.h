/* A slab's Radau stages, solved one after another with the factors of a single step of backward
 * Euler. For s stages those take 1/s^3 of the time to find, and 1/s^2 of the memory.
 *
 * The matrix that differentiates in time is changed by a term of rank one, so that all of its
 * eigenvalues are their geometric mean (as in Cooper and Butcher, IMA J. Numer. Anal. 3, 1983).
 * That is exact for the slowest and the stiffest modes. With four stages, a solve leaves at most a
 * quarter of the error of a mode that decays, and half that of one that oscillates. */
#pragma once

#include "fast/collocation/shortcut.h"

/* Whether it has three axes, and along that one is of the first order and stays in place. */
bool has_stages(const Formulation *formulation, size_t time);

/* NULL unless the system is a slab of such a formulation, with a given start, and large enough to
 * gain. */
Shortcut *stages_plan(const System *system);
