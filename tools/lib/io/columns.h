/* Named columns of numbers: from a text table, gzipped or not, or from the arrays of an .npz. */
#pragma once

#include "base/error.h"

#include <stddef.h>

typedef struct {
    const char *name; /* of the file, for messages */
    size_t rows, cols;
    double *values; /* row by row, all finite */
    size_t *lines;  /* each row's line in a text file; NULL for an archive */
} Columns;

/* The path must outlive them. Clear them, whether or not this succeeds. */
bool columns_read(const char *path, const char *const *names, size_t count, Columns *columns,
                  Error *error);
void columns_clear(Columns *columns);

/* Puts a row's place in front of a message. */
void columns_locate(const Columns *columns, size_t row, Error *error);
