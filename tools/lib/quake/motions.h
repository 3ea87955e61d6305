/* Finds the ground motions in what a user downloaded from PEER. */
#pragma once

#include "quake/at2.h"

typedef struct {
    Motion *items; /* in the order of their names, however they were given */
    size_t count;
    size_t skipped; /* files of velocities or displacements */
} Motions;

/* Each path is an AT2 file, a zip, or a folder of either, at any depth. Clear the motions, whether
 * or not this succeeds. */
bool motions_read(const char *const *paths, size_t count, Motions *motions, Error *error);
void motions_clear(Motions *motions);

/* Whether two are components of one recording: by their RSN number, or else by their headers. */
bool same_recording(const Motion *a, const Motion *b);
