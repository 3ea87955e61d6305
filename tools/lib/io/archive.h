/* A NumPy .npz archive with one more member, meta.json. */
#pragma once

#include "base/array.h"

#include <jansson.h>

typedef struct {
    json_t *meta;
    Arrays arrays;
} Archive;

/* Paths are as in file.h. Clear the archive afterwards, whether or not this succeeds. */
bool archive_read(const char *path, Archive *archive, Error *error);
bool archive_write(const char *path, const Archive *archive, Error *error);
void archive_clear(Archive *archive);
