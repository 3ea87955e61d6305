/* PEER's AT2 files: a few lines of header, with the count and the step, and then the values. */
#pragma once

#include "io/file.h"

typedef struct {
    char *name;      /* of its file, without the folder */
    char *recording; /* the event and the station, which its other components share; or NULL */
    double dt, *g;   /* seconds, and accelerations in g */
    size_t count;    /* 0 if the file holds velocities or displacements */
} Motion;

/* `text` has been decoded. Clear the motion, whether or not this succeeds. */
bool at2_parse(const char *text, const char *path, Motion *motion, Error *error);
void motion_clear(Motion *motion);

#define STANDARD_GRAVITY 9.80665
