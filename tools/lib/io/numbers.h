/* A table's cells as numbers. */
#pragma once

#include "io/table.h"

/* True if all of a cell is one finite number. Takes a decimal comma, and Fortran's 1.0D-3. */
bool cell_to_number(const char *cell, double *value);

/* Every cell, row by row. Refuses commas that may be thousands separators. */
bool table_numbers(const Table *table, double *values, Error *error);
