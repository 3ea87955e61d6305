/* Where a problem differentiates across a jump. On paper that says that the flux is continuous. */
#pragma once

#include "geometry/planes.h"

/* A flux that must be the same on both sides of a plane across its axis. */
typedef struct {
    size_t flux;
    const Equation *equation;
    double at;
} Interface;

typedef struct {
    Interface *items;
    size_t count;
} Interfaces;

/* Fails on a jump that no such plane can honour. Free the items whatever the outcome. */
bool interfaces_find(const Problem *problem, Interfaces *interfaces, Error *error);
