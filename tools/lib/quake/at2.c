#include "quake/at2.h"

#include "base/memory.h"
#include "base/text.h"
#include "io/numbers.h"

#include <ctype.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

enum { MOST_HEADER_LINES = 100 };
static const char DIGITS[] = "0123456789", GAPS[] = " \t\r\n,\x1A";

typedef struct {
    const char *at, *path;
    size_t line;
} Cursor;

static void pass(Cursor *cursor, size_t length)
{
    for (; length > 0; length--, cursor->at++)
        cursor->line += *cursor->at == '\n' || (*cursor->at == '\r' && cursor->at[1] != '\n');
}

/* In capitals. The caller frees it. */
static char *take_line(Cursor *cursor)
{
    size_t length = strcspn(cursor->at, "\r\n");
    char *line = text_copy(cursor->at, length);
    for (char *c = line; *c; c++)
        *c = (char)toupper((unsigned char)*c);
    length += cursor->at[length] == '\r';
    pass(cursor, length + (cursor->at[length] == '\n'));
    return line;
}

/* Fixed columns may touch, as in -.1E-02-.2E-02, so a number ends where its grammar does. */
static size_t read_number(const char *text, double *value)
{
    size_t length = *text == '-' || *text == '+';
    length += strspn(text + length, DIGITS);
    if (text[length] == '.')
        length += 1 + strspn(text + length + 1, DIGITS);
    if (text[length] && strchr("EeDd", text[length])) {
        length += text[length + 1] == '-' || text[length + 1] == '+' ? 2 : 1;
        length += strspn(text + length, DIGITS);
    }
    char *copy = text_copy(text, length);
    bool ok = cell_to_number(copy, value) &&
              (!text[length] || strchr(GAPS, text[length]) || strchr("+-", text[length]));
    free(copy);
    return ok ? length : 0;
}

static double number_after(const char *text)
{
    char *end;
    text += strspn(text, " \t=:,");
    double value = strtod(text, &end);
    return end > text ? value : (double)NAN;
}

/* "NPTS= 4000, DT= .01 SEC", or in older files "4000 .01 NPTS, DT". */
static bool read_sizes(const char *line, double *count, double *dt)
{
    const char *points = strstr(line, "NPTS"), *step = strstr(line, "DT");
    if (!points || !step)
        return false;
    *count = number_after(points + strlen("NPTS"));
    *dt = number_after(step + strlen("DT"));
    if (isnan(*count)) {
        char *end;
        *count = strtod(line, &end);
        *dt = number_after(end);
    }
    return true;
}

/* The second line is "event, date, station, component". */
static char *recording_of(const char *line)
{
    const char *first = strchr(line, ','), *last = strrchr(line, ',');
    const char *source = strstr(line, " ("); /* older files end with "(AGENCY STATION 123)" */
    while (source && last && last > source)
        for (last--; last > line && *last != ',';)
            last--;
    return first && last > first ? text_copy(line, (size_t)(last - line)) : NULL;
}

/* Leaves `unit` as 0 if the file holds no accelerations. */
static bool read_header(Cursor *cursor, Motion *motion, double *count, double *unit, Error *error)
{
    bool found = false;
    *unit = 1;
    for (size_t i = 0; !found && *cursor->at && i < MOST_HEADER_LINES; i++) {
        char *line = take_line(cursor);
        found = read_sizes(line, count, &motion->dt);
        if (i == 1 && !found)
            motion->recording = recording_of(line);
        if (strstr(line, "VELOCITY TIME") || strstr(line, "DISPLACEMENT TIME"))
            *unit = 0;
        else if (strstr(line, "UNITS") && strstr(line, "CM/S"))
            *unit *= 0.01 / STANDARD_GRAVITY;
        else if (strstr(line, "UNITS") && strstr(line, " M/S"))
            *unit *= 1 / STANDARD_GRAVITY;
        free(line);
    }
    if (!found)
        return fail(error, "%s is not an AT2 file: no line gives NPTS and DT", cursor->path);
    return (*count >= 2 && *count == floor(*count) && motion->dt >= 1e-5 && motion->dt <= 10) ||
           fail(error,
                "%s: NPTS must be a whole number from 2, and DT from 1e-5 to 10 s; they are %g and "
                "%g",
                cursor->path, *count, motion->dt);
}

/* Zeros may fill up the last line. */
static bool read_values(Cursor *cursor, double count, double unit, Motion *motion, Error *error)
{
    motion->g = allocate((size_t)fmin(count, (double)strlen(cursor->at)), sizeof(double));
    for (size_t length; pass(cursor, strspn(cursor->at, GAPS)), *cursor->at; pass(cursor, length)) {
        double value;
        length = read_number(cursor->at, &value);
        if (length == 0 || fabs(value) > 1e6)
            return fail(error, "%s:%zu: '%.*s' is not an acceleration", cursor->path, cursor->line,
                        (int)min_size(strcspn(cursor->at, GAPS), 40), cursor->at);
        if ((double)motion->count < count)
            motion->g[motion->count++] = unit * value;
        else if (value != 0)
            return fail(error, "%s:%zu: there are more values than the %.0f that its header states",
                        cursor->path, cursor->line, count);
    }
    return (double)motion->count == count ||
           fail(error, "%s has %zu values, and its header states %.0f; is it cut short?",
                cursor->path, motion->count, count);
}

bool at2_parse(const char *text, const char *path, Motion *motion, Error *error)
{
    const char *slash = strrchr(path, '/');
    *motion = (Motion){.name = text_format("%s", slash ? slash + 1 : path)};
    Cursor cursor = {text, path, 1};
    double count = 0, unit;
    return read_header(&cursor, motion, &count, &unit, error) &&
           (unit == 0 || read_values(&cursor, count, unit, motion, error));
}

void motion_clear(Motion *motion)
{
    free(motion->name);
    free(motion->recording);
    free(motion->g);
}
