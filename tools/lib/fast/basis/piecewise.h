/* A function that is a polynomial in each cell of a mesh, as Legendre coefficients. It need not be
 * continuous. This is the form in which solutions are kept, moved and compared. */
#pragma once

#include "fast/basis/partition.h"

typedef struct {
    Mesh mesh;
    Multiway coefficients;
} Piecewise;

/* Zero. It takes over the mesh. */
Piecewise piecewise_new(Mesh mesh);
Piecewise piecewise_constant(const Mesh *extent, double value);
Piecewise piecewise_copy(const Piecewise *function);
void piecewise_clear(Piecewise *function);

/* Projects it onto another partition of one axis. */
void piecewise_move(Piecewise *function, size_t axis, const Partition *to);

/* Makes it a function of minus that coordinate. */
void piecewise_reflect(Piecewise *function, size_t axis);

/* `orders` may be NULL. The point has MESH_AXES coordinates, or as many as matter. */
double piecewise_at(const Piecewise *function, const double *point, const unsigned char *orders);

/* Root mean squares over the box. */
double piecewise_norm(const Piecewise *function);
double piecewise_distance(const Piecewise *first, const Piecewise *second);

/* The parts of the mean square that each coefficient along an axis gives. A new array. */
double *piecewise_squares(const Piecewise *function, size_t axis);

/* The mean square over the axis of each coefficient's polynomial. A new array. */
double *coefficient_weights(const Partition *partition);

/* Some such functions. */
typedef struct {
    size_t count;
    Piecewise *fields;
} Solution;

Solution solution_new(size_t count);
Solution solution_copy(const Solution *solution);
void solution_clear(Solution *solution);

/* Clears the old one, and takes over the new. */
void solution_replace(Solution *solution, Solution with);
