/* Norms of fields and of their differences, where the fields have a meaning. */
#pragma once

#include "fast/collocation/scales.h"
#include "geometry/scatter.h"

typedef struct {
    const Formulation *formulation;
    Scales scales;
    Scatter samples[MAX_FIELDS]; /* of the fields that do not fill the box */
} Yardstick;

Yardstick yardstick_new(const Formulation *formulation, Split observations);
void yardstick_clear(Yardstick *yardstick);

/* The root mean square of any component, over its function's own mesh. */
double component_norm(const Yardstick *yardstick, size_t component, const Piecewise *function);

/* What each field's error is relative to. */
void field_sizes(const Yardstick *yardstick, const Solution *solution, double *sizes);

/* The largest of the fields' relative L2 distances. Infinite if one is not a number. */
double relative_distance(const Yardstick *yardstick, const Solution *best, const Solution *other);

/* Sets a system's scales from a solution, which may have no components yet. */
void scale_components(const Yardstick *yardstick, const Solution *solution, double *scales);
