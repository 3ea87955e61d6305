#include "quake/building.h"

#include "base/text.h"
#include "io/encoding.h"
#include "io/numbers.h"
#include "quake/at2.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

static const char *const COLUMNS[] = {"hertz", "damping", "gain"};
enum { COLUMN_COUNT = 3 };

/* Commas separate, unless something else already does and they stand between digits. */
static size_t split_cells(char *line, char *cells[COLUMN_COUNT + 1])
{
    size_t count = 0;
    line += strspn(line, " \t");
    for (char *c = line + strlen(line); c > line && strchr(" \t,;", c[-1]);)
        *--c = '\0';
    bool spaced = strpbrk(line, " \t;");
    for (char *c = line; (c = strchr(c, ',')); c++)
        if (!spaced || c[1] < '0' || c[1] > '9')
            *c = ' ';
    for (char *cell; count <= COLUMN_COUNT && (cell = strsep(&line, " \t;"));)
        if (*cell)
            cells[count++] = cell;
    return count;
}

static bool read_mode(char *line, Building *building, Error *error)
{
    char *cells[COLUMN_COUNT + 1];
    line[strcspn(line, "#")] = '\0';
    size_t count = split_cells(line, cells), named = 0;
    if (count == 0)
        return true;
    if (count != COLUMN_COUNT)
        return fail(error, "a mode is three numbers: hertz, damping and gain");
    for (size_t j = 0; j < COLUMN_COUNT; j++)
        named += strcasecmp(cells[j], COLUMNS[j]) == 0;
    if (named == COLUMN_COUNT)
        return true;
    double values[COLUMN_COUNT];
    for (size_t j = 0; j < COLUMN_COUNT; j++)
        if (!cell_to_number(cells[j], &values[j]) || fabs(values[j]) > 1e6)
            return fail(error, "%s '%.40s' is not a number within a million of zero", COLUMNS[j],
                        cells[j]);
    if (values[0] <= 0)
        return fail(error, "hertz must be above zero, not %g", values[0]);
    if (values[1] < 0 || values[1] > 1)
        return fail(error,
                    "damping is a share of the critical one, from 0 to 1, as 0.05 for 5%%; not %g",
                    values[1]);
    if (building->count == MAX_MODES)
        return fail(error, "more than %d modes", MAX_MODES);
    building->modes[building->count++] = (Mode){values[0], values[1], values[2]};
    return true;
}

bool building_read(const char *path, Building *building, Error *error)
{
    *building = (Building){{{0.428, 0.05, 1.317}, {1.389, 0.05, -0.515}, {2.608, 0.05, 0.334}}, 3};
    if (!path)
        return true;
    Bytes text;
    if (!text_file_read(path, 1 << 20, &text, error))
        return false;
    building->count = 0;
    bool ok = true;
    char *line = text.data;
    for (size_t number = 1; ok && *line; number++) {
        char *end = line + strcspn(line, "\r\n");
        char *next = end + (end[0] == '\r' && end[1] == '\n' ? 2 : end[0] != '\0');
        *end = '\0';
        ok = read_mode(line, building, error);
        if (!ok)
            error_prefix(error, "%s:%zu: ", input_name(path), number);
        line = next;
    }
    free(text.data);
    return ok && (building->count > 0 || fail(error, "%s has no modes", input_name(path)));
}

/* Acts on the state (q, q' dt, a dt^2, the change in that over the step). */
typedef struct {
    double at[4][4];
} Transition;

static Transition product(const Transition *a, const Transition *b, double factor)
{
    Transition result = {0};
    for (size_t i = 0; i < 4; i++)
        for (size_t j = 0; j < 4; j++)
            for (size_t k = 0; k < 4; k++)
                result.at[i][j] += factor * a->at[i][k] * b->at[k][j];
    return result;
}

/* The matrix exponential, by scaling, Taylor's series and squaring. */
static Transition step_of(Mode mode, double dt)
{
    double turn = 2 * M_PI * mode.hertz * dt;
    Transition rate = {
        {{0, 1, 0, 0}, {-turn * turn, -2 * mode.damping * turn, 1, 0}, {0, 0, 0, 1}}};
    Transition result = {0};
    int halvings = 2 + (int)fmax(0, ceil(log2(turn)));
    for (int n = 20; n > 0; n--) {
        result = product(&rate, &result, ldexp(1.0 / n, -halvings));
        for (size_t i = 0; i < 4; i++)
            result.at[i][i] += 1;
    }
    while (halvings-- > 0)
        result = product(&result, &result, 1);
    return result;
}

void building_respond(const Building *building, const double *g, size_t count, double dt,
                      double *metres)
{
    memset(metres, 0, count * sizeof *metres);
    double unit = STANDARD_GRAVITY * dt * dt;
    for (const Mode *mode = building->modes; mode < building->modes + building->count; mode++) {
        Transition step = step_of(*mode, dt);
        double now[2] = {0};
        for (size_t n = 1; n < count; n++) {
            double state[] = {now[0], now[1], unit * g[n - 1], unit * (g[n] - g[n - 1])};
            for (size_t i = 0; i < 2; i++)
                now[i] = step.at[i][0] * state[0] + step.at[i][1] * state[1] +
                         step.at[i][2] * state[2] + step.at[i][3] * state[3];
            metres[n] -= mode->gain * now[0];
        }
    }
}
