/* Datasets of ground motions, in g, with a building's response, in metres. */
#pragma once

#include "base/options.h"
#include "quake/published.h"
#include "store/dataset.h"

typedef struct {
    Whereabouts where;
    bool records;
    const char *building;
    size_t generate, length, seed;
    double holdout;
} QuakeSpec;

extern const Option PUBLISHED_OPTIONS[], QUAKE_OPTIONS[];

/* The paper's records; or with `records`, those in the paths; or generated ones. */
Dataset *earthquakes_gather(QuakeSpec spec, const char *const *paths, size_t path_count,
                            const char *command, bool quiet, Error *error);
