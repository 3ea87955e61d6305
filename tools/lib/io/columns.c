#include "io/columns.h"

#include "base/memory.h"
#include "base/text.h"
#include "io/archive.h"
#include "io/numbers.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

static bool from_text(Bytes bytes, const char *const *names, Columns *columns, Error *error)
{
    Table table;
    bool ok = table_parse(bytes, columns->name, names, columns->cols, &table, error);
    if (ok)
        columns->values =
            allocate_large(table.rows, table.cols * sizeof(double), columns->name, error);
    ok = ok && columns->values && table_numbers(&table, columns->values, error);
    columns->rows = table.rows;
    columns->lines = table.lines;
    table.lines = NULL;
    table_clear(&table);
    return ok;
}

static bool copy_array(const Array *array, const char *first, size_t column, Columns *columns,
                       Error *error)
{
    size_t count = array->rows * array->cols;
    if (array->rows > 1 && array->cols > 1)
        return fail(error, "%s: the array %s is %zu by %zu, and a column is a vector; flatten it",
                    columns->name, array->name, array->rows, array->cols);
    if (column == 0) {
        columns->rows = count;
        columns->values =
            allocate_large(count, columns->cols * sizeof(double), columns->name, error);
    } else if (count != columns->rows) {
        return fail(error, "%s: the array %s has %zu values, and %s has %zu", columns->name,
                    array->name, count, first, columns->rows);
    }
    for (size_t i = 0; columns->values && i < count; i++) {
        double value = columns->values[i * columns->cols + column] = array_at(array, i);
        if (!isfinite(value)) {
            error_set(error, false, "column %s: %g is not a finite number", array->name, value);
            columns_locate(columns, i, error);
            return false;
        }
    }
    return columns->values;
}

static bool from_archive(Bytes bytes, const char *const *names, Columns *columns, Error *error)
{
    Arrays arrays = {0};
    bool ok = archive_read_named(bytes, columns->name, names, columns->cols, &arrays, error);
    for (size_t j = 0; ok && j < columns->cols; j++)
        ok = copy_array(arrays.items[j], names[0], j, columns, error);
    arrays_clear(&arrays);
    free(bytes.data);
    return ok;
}

bool columns_read(const char *path, const char *const *names, size_t count, Columns *columns,
                  Error *error)
{
    *columns = (Columns){input_name(path), .cols = count};
    Bytes bytes;
    if (!file_read(path, LARGEST_TABLE, &bytes, error))
        return false;
    bool zipped = strncmp(bytes.data, "PK\3\4", 4) == 0;
    return (zipped ? from_archive : from_text)(bytes, names, columns, error);
}

void columns_clear(Columns *columns)
{
    free(columns->values);
    free(columns->lines);
    *columns = (Columns){0};
}

void columns_locate(const Columns *columns, size_t row, Error *error)
{
    if (columns->lines)
        error_prefix(error, "%s:%zu: ", columns->name, columns->lines[row]);
    else
        error_prefix(error, "%s: row %zu: ", columns->name, row + 1);
}
