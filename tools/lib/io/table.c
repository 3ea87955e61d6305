#include "io/table.h"

#include "base/memory.h"
#include "base/text.h"
#include "io/deflate.h"
#include "io/encoding.h"
#include "io/numbers.h"

#include <stdlib.h>
#include <string.h>

static const char SEPARATORS[] = "\t;, |";
enum { LAST_HEADER_LINE = 100000, DOS_END_OF_FILE = 0x1A };

typedef struct {
    char **items;
    size_t count, most;
} Cells;

typedef struct {
    size_t line, cells; /* line 0 until one is found */
    size_t *columns;    /* where each wanted name is */
    const char *repeated;
    size_t nearest, most_found; /* until then, the line with the most of the names */
    const char *missing;        /* one that it lacks */
    char separator;
    bool commented;
} Header;

/* Where a quoted cell that starts at `at` ends, just past its quote; NULL if it never does. */
static char *after_quoted(char *at)
{
    while ((at = strchr(at + 1, '"')) && at[1] == '"')
        at++;
    return at && strchr("\t;, |\r\n", at[1]) ? at + 1 : NULL;
}

/* Cuts the next line off the text. LF, CRLF and CR all end one, except, in a row of data, within a
 * quoted cell. `next` is the number of the line that the text starts with. */
static char *next_line(char **text, char separator, size_t *next)
{
    char *line = *text, *end = line;
    if (!*line)
        return NULL;
    while (*(end += strcspn(end, "\"\r\n")) == '"') {
        bool opens = separator && *line != '#' && (end == line || end[-1] == separator);
        char *closed = opens ? after_quoted(end) : NULL;
        for (end++; closed && end < closed; end++)
            *next += *end == '\n' || (*end == '\r' && end[1] != '\n');
    }
    ++*next;
    *text = end + (end[0] == '\r' && end[1] == '\n' ? 2 : end[0] != '\0');
    *end = '\0';
    return line;
}

static bool is_blank(char c)
{
    return c == ' ' || c == '\t';
}

/* The length of a blank at `at`: a no-break space counts, and a tab unless it is the separator. */
static size_t blank_length(const char *at, char separator)
{
    if (at[0] == '\xC2' && at[1] == '\xA0')
        return 2;
    return *at == ' ' || (*at == '\t' && separator != '\t');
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
    const char other = (char)(separator == ' ' ? '\t' : separator);
    for (cells->count = 0;;) {
        for (size_t length; (length = blank_length(at, separator)) > 0;)
            at += length;
        char *cell = at, *end = cell;
        if (separator == ' ' && !*at)
            return;
        if (*at == '"')
            at = unquote(at, &end);
        while (*at && *at != separator && *at != other)
            *end++ = *at++;
        while (end > cell &&
               (is_blank(end[-1]) || (end - cell > 1 && blank_length(end - 2, 0) == 2)))
            end -= is_blank(end[-1]) ? 1 : 2;
        bool last = !*at++;
        *end = '\0';
        if (cells->count == cells->most)
            cells->items = grow(cells->items, cells->most++, sizeof cell);
        cells->items[cells->count++] = cell;
        if (last)
            return;
    }
}

static size_t find_column(const Cells *cells, const char *name, size_t *column)
{
    return find_name((const char *const *)cells->items, cells->count, name, column);
}

static bool match_names(const Table *table, const Cells *cells, size_t line, Header *header)
{
    size_t column, found = 0;
    const char *missing = NULL;
    for (size_t j = table->cols; j-- > 0;)
        if (find_column(cells, table->names[j], &column))
            found++;
        else
            missing = table->names[j];
    if (found > header->most_found) {
        header->most_found = found;
        header->nearest = line;
        header->missing = missing;
    }
    if (missing)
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

static bool has_number(const Cells *cells)
{
    double value;
    for (size_t i = 0; i < cells->count; i++)
        if (cell_to_number(cells->items[i], &value))
            return true;
    return false;
}

/* Makes this line the header, if it has all the names. It replaces an earlier one only if it holds
 * no number: otherwise it is a row in which a name happens to stand. */
static bool try_header(const Table *table, const char *line, size_t number, Header *header,
                       Cells *cells)
{
    bool found = false;
    for (const char *separator = SEPARATORS; *separator && !found; separator++) {
        char *copy = text_format("%s", line);
        split(copy, *separator, cells);
        found = !(header->line && has_number(cells)) && match_names(table, cells, number, header);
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

/* Spreadsheets save an empty row as its separators. */
static bool is_empty(const char *line)
{
    return (*line < '-' || *line == ';') && !line[strspn(line, "\t;, \"")];
}

static bool no_header(const Table *table, const Header *header, Error *error)
{
    Text names = {0};
    for (size_t j = 0; j < table->cols; j++)
        text_join(&names, ", ", table->names[j]);
    if (header->missing)
        error_set(error, false,
                  "%s has no header line that names the columns %s: line %zu lacks '%s'",
                  table->name, names.data, header->nearest, header->missing);
    else
        error_set(error, false, "%s has no header line that names the column%s %s", table->name,
                  table->cols == 1 ? "" : "s", names.data);
    free(names.data);
    return false;
}

static bool read_lines(Table *table, Error *error)
{
    Header header = {.columns = allocate(table->cols, sizeof(size_t))};
    Cells cells = {0};
    char *text = table->text, *line;
    bool ok = true;
    for (size_t number = 1, next = 1; ok && (line = next_line(&text, header.separator, &next));
         number = next) {
        char *start = line;
        while (is_blank(*start))
            start++;
        bool comment = is_comment(start);
        /* A title may happen to hold the names, so a later line can still take over. */
        if (table->rows == 0 && number <= LAST_HEADER_LINE &&
            (!comment || !header.line || header.commented) &&
            try_header(table, comment ? start + 1 : line, number, &header, &cells)) {
            header.line = number;
            header.commented = comment;
        } else if (header.line && !comment && !is_empty(line)) {
            split(line, header.separator, &cells);
            ok = add_row(table, &header, &cells, number, error);
        }
    }
    table->may_hold_commas = table->may_hold_commas || header.separator != ',';
    free(cells.items);
    free(header.columns);
    return ok && (header.line || no_header(table, &header, error));
}

/* Numbers shrink a few times over. What shrinks hundreds of times is a trap, or a mistake. */
static size_t unpacked_limit(size_t packed)
{
    return min_size(LARGEST_TABLE, max_size(128 << 20, 100 * packed));
}

bool table_parse(Bytes bytes, const char *name, const char *const *names, size_t count,
                 Table *table, Error *error)
{
    bool ok = gunzip(&bytes, name, unpacked_limit(bytes.size), error) &&
              text_decode(&bytes, name, LEGACY_AS_WINDOWS_1252, error);
    *table = (Table){name, names, .cols = count, .text = bytes.data};
    if (!ok)
        return false;
    if (bytes.size > 0 && bytes.data[bytes.size - 1] == DOS_END_OF_FILE)
        bytes.data[bytes.size - 1] = '\0';
    table->may_hold_commas = strchr(bytes.data, '"');
    return read_lines(table, error);
}

bool table_read(const char *path, const char *const *names, size_t count, Table *table,
                Error *error)
{
    *table = (Table){0};
    Bytes bytes;
    return file_read(path, LARGEST_TABLE, &bytes, error) &&
           table_parse(bytes, input_name(path), names, count, table, error);
}

void table_clear(Table *table)
{
    free(table->cells);
    free(table->lines);
    free(table->text);
    *table = (Table){0};
}
