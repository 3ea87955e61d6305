/* From a cell's dofs to the partials of a form at a patch's points, and the matrix of that map. */
#pragma once

#include "fast/collocation/rows.h"

typedef struct {
    size_t counts[MESH_AXES];
    const double *values[MESH_AXES]; /* a row for each distinct coordinate */
    const double *turned[MESH_AXES]; /* on a grid: a padded row for each function */
    size_t first;                    /* where its component's dofs start in the stencil */
} Tables;

typedef struct {
    const Patch *patch;
    size_t *dofs, size;
    uint32_t *coordinates; /* for each axis and point, which of the distinct ones it has */
    Tables *tables;        /* for each of the form's variables */
    double **owned;        /* for each axis and variable, the tables that no earlier one has */
    size_t distinct[MESH_AXES];
    bool grid; /* the points are all combinations of the distinct coordinates, in order */
} Stencil;

/* Component c has the space `spaces[c]`, whose dofs start at `offsets[c]`. */
Stencil stencil_new(const Formulation *formulation, const Patch *patch, const Space *spaces,
                    const size_t *offsets);
void stencil_clear(Stencil *stencil);

/* Finds one axis's tables again, after its cell and the points in it have moved. */
void stencil_tabulate(Stencil *stencil, const Formulation *formulation, const Space *spaces,
                      size_t axis);

/* One of the form's variables at the points. A new array. */
double *stencil_partial(const Stencil *stencil, size_t variable, const double *dofs);

/* A new array, with a column of points for each of the form's variables. */
double *stencil_partials(const Stencil *stencil, const double *dofs);

/* A new array, with such a column for each of the tape's results. */
double *stencil_run(const Stencil *stencil, const Tape *tape, const double *partials,
                    double eigenvalue);

/* Both in one. */
double *stencil_evaluate(const Stencil *stencil, const Tape *tape, const double *dofs,
                         double eigenvalue);

/* Adds each variable's derivative by the dofs, times its column of `amounts`, to a matrix of `rows`
 * rows with a column for each of the stencil's dofs. */
void stencil_fill(const Stencil *stencil, const double *amounts, size_t rows, double *entries);
