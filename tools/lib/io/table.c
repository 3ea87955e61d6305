#include "io/table.h"

#include "base/memory.h"
#include "base/text.h"
#include "io/encoding.h"

#include <stdlib.h>
#include <string.h>
#include <strings.h>

static const size_t LARGEST_TABLE = (size_t)4 << 30;
static const char SEPARATORS[] = "\t;, ", BLANKS[] = " \t";

typedef struct {
    char **items;
    size_t count;
} Cells;

typedef struct {
    size_t line, cells; /* line 0 until one is found */
    size_t *columns;    /* where each wanted name is */
    const char *repeated;
    char separator;
    bool commented;
} Header;

/* Cuts the next line off the text. LF, CRLF and CR all end one. */
static char *next_line(char **text, size_t *line_count)
{
    char *line = *text, *end = line + strcspn(line, "\r\n");
    if (!*line)
        return NULL;
    ++*line_count;
    *text = end + (end[0] == '\r' && end[1] == '\n' ? 2 : end[0] != '\0');
    *end = '\0';
    return line;
}

/* Removes the quotes of the cell at `at`, in place. Returns what follows, and sets `end`. */
static char *unquote(char *at, char **end)
{
    for (*end = at++; *at && (*at != '"' || *++at == '"');)
        *(*end)++ = *at++;
    return at;
}

/* Splits a line in place. A space as separator stands for any run of blanks, and NUL for none. */
static void split(char *at, char separator, Cells *cells)
{
    const char only[] = {separator, '\0'}, *stops = separator == ' ' ? BLANKS : only;
    const char *padding = separator == '\t' ? " " : BLANKS;
    for (cells->count = 0;;) {
        char *cell = at += strspn(at, padding), *end = cell;
        if (separator == ' ' && !*at)
            return;
        if (*at == '"')
            at = unquote(at, &end);
        size_t rest = strcspn(at, stops);
        memmove(end, at, rest);
        for (end += rest, at += rest; end > cell && strchr(BLANKS, end[-1]);)
            end--;
        bool last = !*at++;
        *end = '\0';
        cells->items = grow(cells->items, cells->count, sizeof cell);
        cells->items[cells->count++] = cell;
        if (last)
            return;
    }
}

/* Counts the cells that are this name, and finds one. Case matters only where it has to. */
static size_t find_column(const Cells *cells, const char *name, size_t *column)
{
    size_t found = 0;
    for (int exact = 1; exact >= 0 && !found; exact--)
        for (size_t i = 0; i < cells->count; i++)
            if ((exact ? strcmp : strcasecmp)(cells->items[i], name) == 0) {
                *column = i;
                found++;
            }
    return found;
}

static bool match_names(const Table *table, const Cells *cells, Header *header)
{
    size_t column;
    for (size_t j = 0; j < table->cols; j++)
        if (!find_column(cells, table->names[j], &column))
            return false;
    header->repeated = NULL;
    for (size_t j = 0; j < table->cols; j++) {
        if (find_column(cells, table->names[j], &header->columns[j]) > 1)
            header->repeated = table->names[j];
        for (size_t k = 0; k < j; k++)
            if (header->columns[k] == header->columns[j])
                header->repeated = table->names[j];
    }
    header->cells = cells->count;
    return true;
}

static bool parse_cell(const char *cell, double *value)
{
    static const char MINUS[] = "\u2212";
    char plain[128];
    size_t length = 0;
    for (; *cell && length + 1 < sizeof plain; cell++)
        if (strncmp(cell, MINUS, strlen(MINUS)) == 0) {
            plain[length++] = '-';
            cell += strlen(MINUS) - 1;
        } else {
            plain[length++] = (char)(*cell == ',' ? '.' : strchr("dD", *cell) ? 'e' : *cell);
        }
    plain[length] = '\0';
    return !*cell && text_to_number(plain, value);
}

static bool has_number(const Cells *cells)
{
    double value;
    for (size_t i = 0; i < cells->count; i++)
        if (parse_cell(cells->items[i], &value))
            return true;
    return false;
}

/* Makes this line the header, if it has all the names. It replaces an earlier one only if it holds
 * no number: otherwise it is a row in which a name happens to stand. */
static bool try_header(const Table *table, const char *line, Header *header, Cells *cells)
{
    bool found = false;
    for (const char *separator = SEPARATORS; *separator && !found; separator++) {
        char *copy = text_format("%s", line);
        split(copy, *separator, cells);
        found = !(header->line && has_number(cells)) && match_names(table, cells, header);
        if (found)
            header->separator = (char)(cells->count > 1 ? *separator : '\0');
        free(copy);
    }
    return found;
}

static bool add_row(Table *table, const Header *header, const Cells *cells, size_t line,
                    Error *error)
{
    if (header->repeated)
        return fail(error, "%s:%zu: the header does not say which column is '%s'", table->name,
                    header->line, header->repeated);
    size_t count = cells->count;
    while (count > header->cells && !*cells->items[count - 1])
        count--;
    bool positions_unsure = count > header->cells || header->separator == ' ';
    for (size_t j = 0; j < table->cols; j++)
        if (header->columns[j] >= count || (positions_unsure && count != header->cells))
            return fail(error, "%s:%zu: the row has %zu cell%s, and the header on line %zu has %zu",
                        table->name, line, count, count == 1 ? "" : "s", header->line,
                        header->cells);
    table->cells = grow(table->cells, table->rows, table->cols * sizeof(char *));
    table->lines = grow(table->lines, table->rows, sizeof line);
    for (size_t j = 0; j < table->cols; j++)
        table->cells[table->rows * table->cols + j] = cells->items[header->columns[j]];
    table->lines[table->rows++] = line;
    return true;
}

/* A row may also start with a spreadsheet's error, such as #N/A, #DIV/0! or "####,". */
static bool is_comment(const char *line)
{
    if (*line != '#')
        return false;
    size_t hashes = strspn(line, "#"), code = strspn(line + 1, "ABCDEFGHIJKLMNOPQRSTUVWXYZ/0");
    const char *after = line + 1 + code;
    bool overflow = hashes > 1 && line[hashes] && strchr(",;\t", line[hashes]);
    bool marked = code > 0 && (*after == '!' || *after == '?');
    return !overflow && !marked && strncmp(line, "#N/A", 4) != 0 && strncmp(line, "#NV", 3) != 0;
}

static bool no_header(const Table *table, Error *error)
{
    Text names = {0};
    for (size_t j = 0; j < table->cols; j++)
        text_join(&names, ", ", table->names[j]);
    error_set(error, false, "%s has no header line that names the column%s %s", table->name,
              table->cols == 1 ? "" : "s", names.data);
    free(names.data);
    return false;
}

bool table_read(const char *path, const char *const *names, size_t count, Table *table,
                Error *error)
{
    *table = (Table){input_name(path), names, .cols = count};
    Bytes bytes;
    if (!text_file_read(path, LARGEST_TABLE, &bytes, error))
        return false;
    char *text = table->text = bytes.data, *line;
    Header header = {.columns = allocate(count, sizeof(size_t))};
    Cells cells = {0};
    bool ok = true;
    for (size_t number = 0; ok && (line = next_line(&text, &number));) {
        char *start = line + strspn(line, BLANKS);
        bool comment = is_comment(start);
        /* A title may happen to hold the names, so a later line can still take over. */
        if (table->rows == 0 && (!comment || !header.line || header.commented) &&
            try_header(table, comment ? start + 1 : line, &header, &cells)) {
            header.line = number;
            header.commented = comment;
        } else if (header.line && !comment && line[strspn(line, SEPARATORS)]) {
            split(line, header.separator, &cells);
            ok = add_row(table, &header, &cells, number, error);
        }
    }
    free(cells.items);
    free(header.columns);
    return ok && (header.line || no_header(table, error));
}

void table_clear(Table *table)
{
    free(table->cells);
    free(table->lines);
    free(table->text);
    *table = (Table){0};
}

static bool bad_cell(const Table *table, size_t index, const char *cause, Error *error)
{
    return fail(error, "%s:%zu: column %s: '%.40s' %s", table->name,
                table->lines[index / table->cols], table->names[index % table->cols],
                table->cells[index], cause);
}

/* Like 1,234: a thousand and more to some, and a little over one to others. */
static bool may_be_thousands(const char *cell)
{
    cell += *cell == '-' || *cell == '+';
    size_t whole = strcspn(cell, ",");
    return *cell != '0' && whole >= 1 && whole <= 3 && strlen(cell + whole) == 4 &&
           strspn(cell + whole + 1, "0123456789") == 3;
}

bool table_numbers(const Table *table, double *values, Error *error)
{
    size_t count = table->rows * table->cols, first_comma = count;
    bool points = false, sure_of_commas = false;
    for (size_t i = 0; i < count; i++) {
        const char *cell = table->cells[i];
        if (!parse_cell(cell, &values[i]))
            return bad_cell(table, i, *cell ? "is not a finite number" : "is empty", error);
        points = points || strchr(cell, '.');
        if (strchr(cell, ',')) {
            first_comma = min_size(first_comma, i);
            sure_of_commas = sure_of_commas || !may_be_thousands(cell);
        }
    }
    if (first_comma == count || (sure_of_commas && !points))
        return true;
    return bad_cell(table, first_comma,
                    points ? "has a comma, and other numbers have a decimal point"
                           : "may hold a decimal comma or a thousands separator; use a point",
                    error);
}
