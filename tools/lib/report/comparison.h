/* One of the paper's tables, with our figures beside its own. */
#pragma once

#include "base/options.h"
#include "base/text.h"
#include "graph/backend.h"

typedef struct {
    const char *paper, *table, *profile;
    bool tsv;
} ComparisonSpec;

extern const Option COMPARISON_OPTIONS[];

/* A row of the paper's file names its run. The files RUN.*.npz among `paths` are its seeds. A row
 * whose run is "-" is only quoted. */
bool print_comparison(const ComparisonSpec *spec, const char *const *paths, size_t path_count,
                      const Backend *backend, Text *out, Error *error);
