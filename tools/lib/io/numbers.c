#include "io/numbers.h"

#include "base/memory.h"
#include "base/text.h"

#include <stdint.h>
#include <string.h>

static bool parse_any(const char *cell, double *value)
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

static const char *take_digits(const char *at, uint64_t *digits)
{
    for (; *at >= '0' && *at <= '9'; at++)
        *digits = 10 * *digits + (uint64_t)(*at - '0');
    return at;
}

/* Clinger's short cut: up to 15 digits, and a power of ten up to the 22nd, are exact as doubles,
 * so their product or quotient is rounded correctly. */
static bool parse_short(const char *cell, double *value)
{
    static const double POWERS[] = {1e0,  1e1,  1e2,  1e3,  1e4,  1e5,  1e6,  1e7,
                                    1e8,  1e9,  1e10, 1e11, 1e12, 1e13, 1e14, 1e15,
                                    1e16, 1e17, 1e18, 1e19, 1e20, 1e21, 1e22};
    uint64_t digits = 0, exponent = 0;
    const char *start = cell + (*cell == '-'), *point = take_digits(start, &digits), *at = point;
    if (*at == '.' || *at == ',')
        at = take_digits(at + 1, &digits);
    ptrdiff_t decimals = at > point ? at - point - 1 : 0, count = point - start + decimals;
    ptrdiff_t power = -decimals;
    if (*at == 'e' || *at == 'E') {
        const char *sign = at + 1, *first = sign + (*sign == '-' || *sign == '+');
        at = take_digits(first, &exponent);
        if (at == first || at - first > 3)
            return false;
        power += *sign == '-' ? -(ptrdiff_t)exponent : (ptrdiff_t)exponent;
    }
    if (*at || count == 0 || count > 19 || digits > (uint64_t)1 << 53 || power < -22 || power > 22)
        return false;
    double size = power < 0 ? (double)digits / POWERS[-power] : (double)digits * POWERS[power];
    *value = *cell == '-' ? -size : size;
    return true;
}

bool cell_to_number(const char *cell, double *value)
{
    return parse_short(cell, value) || text_to_number(cell, value) || parse_any(cell, value);
}

static bool bad_cell(const Table *table, size_t index, const char *cause, Error *error)
{
    return fail(error, "%s:%zu: column %s: '%.40s' %s", table->name,
                table->lines[index / table->cols], table->names[index % table->cols],
                table->cells[index], cause);
}

static const char *why_no_number(const char *cell)
{
    if (!*cell)
        return "is empty";
    bool grouped = strpbrk(cell, "123456789") &&
                   !cell[strspn(cell, "0123456789+-.,' \u00A0\u202F")] &&
                   strpbrk(cell, ",' \u00A0\u202F");
    return grouped ? "is not a number; remove any thousands separators" : "is not a finite number";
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
        if (!cell_to_number(cell, &values[i]))
            return bad_cell(table, i, why_no_number(cell), error);
        points = points || strchr(cell, '.');
        if (table->may_hold_commas && strchr(cell, ',')) {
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
