/* Recognises a Jacobian that is a sum of operators along single axes, with constant coefficients:
 * that of Poisson's and Helmholtz's equations, or of heat and waves, in a plain box. */
#pragma once

#include "fast/collocation/formulation.h"

/* A sum of derivatives along one axis. */
typedef struct {
    double amounts[MAX_ORDER + 1];
} Derivatives;

typedef struct {
    Derivatives inside;
    size_t axis, count; /* the latter of conditions */
    const Law *laws[MAX_ORDER];
    Derivatives conditions[MAX_ORDER];
} AxisOperator;

typedef struct {
    struct {
        const Law *law;
        double shift; /* the amount of the field itself */
        AxisOperator along[MESH_AXES];
    } fields[MAX_FIELDS];
    bool exact; /* if not, it leaves out reactions, which a short slab can iterate on */
} Splitting;

/* `slab_axis` is MESH_AXES if there is none. */
bool split_by_axes(const Formulation *formulation, size_t slab_axis, Splitting *splitting);
