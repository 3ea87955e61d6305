/* Fast diagonalisation (Lynch, Rice and Thomas, 1964): a system whose Jacobian splits by axes is
 * solved by a few dense products along each, in a small part of the time and memory of a sparse QR.
 */
#pragma once

#include "fast/collocation/shortcut.h"

/* NULL unless the system is of that kind, large enough to gain, and far from singular. */
Shortcut *diagonal_plan(const System *system);
