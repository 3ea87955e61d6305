/* Factors that are cheaper than a sparse QR of the whole Jacobian, for systems of some structure.
 * Each kind's struct begins with this one. */
#pragma once

#include "fast/collocation/system.h"

struct Shortcut {
    FactorKind kind;
    QrCost cost;
    bool exact; /* if not, its solves must be iterated on */

    /* The system may be a later slab than that of the plan, with the same rows and dofs. */
    bool (*factor)(Shortcut *shortcut, const System *system, const double *dofs);
    double *(*solve)(const Shortcut *shortcut, const System *system, const double *rhs);
    void (*clear)(Shortcut *shortcut);
};
