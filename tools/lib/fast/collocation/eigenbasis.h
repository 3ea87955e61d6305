/* One axis of a split Jacobian. A function along it is known by its values at the collocation
 * points, and then those of its conditions. With the conditions zero, a second derivative is a
 * symmetric matrix on the former (Douglas and Dupont, 1974), whose eigenvectors diagonalise it. */
#pragma once

#include "fast/collocation/splitting.h"

/* Matrices are by columns. */
typedef struct {
    size_t nodes, size, face_points; /* size is nodes plus conditions */
    double *from_face;               /* size by face_points: from the values at a face's rows */
    double *coupling;           /* size by conditions: what they add to the operator at the nodes */
    double *forward, *backward; /* to the eigenvectors' amounts; from those to the dofs */
    double *values;             /* the eigenvalues */
    double *matrix;             /* in time there are none of those, but the operator on the nodes */
} Eigenbasis;

/* A face has `extra` more points in a cell than the interior. A slab that is `continued` has its
 * first dofs for conditions. False if the operator is not symmetric, or the conditions are
 * singular. */
bool eigenbasis_of(const Line *line, const AxisOperator *along, size_t extra, bool continued,
                   Eigenbasis *basis);
void eigenbasis_clear(Eigenbasis *basis);
