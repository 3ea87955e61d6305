/* Partitions on which known functions are resolved, found from their values alone. */
#pragma once

#include "fast/basis/piecewise.h"
#include "fast/collocation/formulation.h"

/* Some functions of one axis. */
typedef struct {
    Axis axis;
    size_t count, group; /* each `group` of them in a row share a scale */
    double *(*sample)(const void *context, const double *at,
                      size_t points); /* a new column for each */
    const void *context;
    const double *breaks; /* where they may not be smooth */
    size_t break_count;
} Fibres;

typedef struct {
    double tolerance;                     /* of the relative L2 error */
    size_t smallest, largest, most_cells; /* the first two are sizes of a cell */
} Resolution;

/* Values that are not finite count as zeros. */
Partition resolve_fibres(const Fibres *fibres, Resolution resolution);

/* Their Legendre coefficients, a column for each. A new array. */
double *fibres_series(const Fibres *fibres, const Partition *partition);

/* A mesh that follows a formulation's planes, and resolves its sources and coefficients. */
Mesh mesh_for_sources(const Formulation *formulation, const Resolution *along);

/* Interpolates a function of the axes. */
Piecewise piecewise_of(const Tape *function, const Mesh *mesh);
