/* Columns of a text table, found by the names in its header.
 *
 * Cells are separated by tabs, semicolons, commas or spaces, and may be quoted. Titles above the
 * header, blank rows, # comments and other columns are passed over. */
#pragma once

#include "io/file.h"

typedef struct {
    const char *name;         /* of the file, for messages */
    const char *const *names; /* of the columns */
    size_t rows, cols;
    char **cells;  /* row by row */
    size_t *lines; /* each row's line in the file */
    char *text;    /* holds the cells */
} Table;

/* The path and the names must outlive the table. Clear it, whether or not this succeeds. */
bool table_read(const char *path, const char *const *names, size_t count, Table *table,
                Error *error);
void table_clear(Table *table);

/* Every cell as a number, row by row. Takes decimal commas, and Fortran's 1.0D-3. */
bool table_numbers(const Table *table, double *values, Error *error);
