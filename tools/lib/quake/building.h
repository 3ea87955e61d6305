/* A building as a few modes. Its top floor is at x = -sum of gain q, where
 * q'' + 2 damping w q' + w^2 q is the ground's acceleration, and w = 2 pi hertz. */
#pragma once

#include "base/error.h"

#include <stddef.h>

enum { MAX_MODES = 1000 };

typedef struct {
    double hertz, damping, gain;
} Mode;

typedef struct {
    Mode modes[MAX_MODES];
    size_t count;
} Building;

/* One mode a line, as "hertz damping gain". With no path, three modes that explain the paper's
 * building to about 3%. */
bool building_read(const char *path, Building *building, Error *error);

/* From accelerations in g to metres, starting at rest. It is exact for an acceleration that is
 * linear between samples. */
void building_respond(const Building *building, const double *g, size_t count, double dt,
                      double *metres);
