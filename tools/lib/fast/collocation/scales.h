/* How large each component is likely to be, from the laws alone. It changes with the units as the
 * component does. */
#pragma once

#include "fast/collocation/rows.h"

typedef struct {
    double natural[MOST_COMPONENTS]; /* rather too small than too large */
    double
        level[MOST_COMPONENTS]; /* the mean of the values that conditions or measurements give it */
} Scales;

Scales scales_of(const Formulation *formulation, Split observations);

/* What a component's error is relative to, given its root mean square: that itself, unless the
 * component is zero for all that the laws can tell. */
double error_scale(const Scales *scales, size_t component, double size);
