/* Iterates with factors that are only near the Jacobian's. Each new iterate is the combination of
 * the earlier ones whose step is least (Anderson, J. ACM 12, 1965): for a linear system, GMRES. */
#pragma once

#include "fast/collocation/system.h"

/* Improves the dofs in place, until a step is within the tolerance. False if they converge too
 * slowly, and it then leaves the best. */
bool mix_steps(System *system, double *dofs, double tolerance);
