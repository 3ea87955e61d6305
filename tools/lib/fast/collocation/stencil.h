/* From a cell's dofs to the partials of a form at a patch's points, and the matrix of that map. */
#pragma once

#include "fast/collocation/rows.h"

typedef struct {
    size_t counts[MESH_AXES];
    const double *values[MESH_AXES]; /* a row for each distinct coordinate */
    size_t first;                    /* where its component's dofs start in the stencil */
} Tables;

typedef struct {
    const Patch *patch;
    size_t *dofs, size;
    uint32_t *coordinates; /* for each axis and point, which of the distinct ones it has */
    Tables *tables;        /* for each of the form's variables */
    double **owned;
    size_t owned_count;
} Stencil;

/* Component c has the space `spaces[c]`, whose dofs start at `offsets[c]`. */
Stencil stencil_new(const Formulation *formulation, const Patch *patch, const Space *spaces,
                    const size_t *offsets);
void stencil_clear(Stencil *stencil);

/* A new array, with a column of points for each of the form's variables. */
double *stencil_partials(const Stencil *stencil, const double *dofs);

/* A new array, with such a column for each of the tape's results. */
double *stencil_run(const Stencil *stencil, const Tape *tape, const double *partials,
                    double eigenvalue);

/* Adds each variable's derivative by the dofs, times its column of `amounts`, to a matrix of `rows`
 * rows with a column for each of the stencil's dofs. */
void stencil_fill(const Stencil *stencil, const double *amounts, size_t rows, double *entries);
