/* Fast diagonalisation (Lynch, Rice and Thomas, 1964): a system whose Jacobian splits by axes is
 * solved by a few dense products along each, in a small part of the time and memory of a sparse QR.
 */
#pragma once

#include "fast/collocation/system.h"

/* NULL unless the system is of that kind, large enough to gain, and far from singular. */
Diagonal *diagonal_plan(const System *system);
QrCost diagonal_cost(const Diagonal *diagonal);
bool diagonal_is_exact(const Diagonal *diagonal);

/* For the system's slab, which may be another than that of the plan. */
bool diagonal_factor(Diagonal *diagonal, const System *system);

/* As system_solve. */
double *diagonal_solve(const Diagonal *diagonal, const System *system, const double *rhs);
void diagonal_free(Diagonal *diagonal);
