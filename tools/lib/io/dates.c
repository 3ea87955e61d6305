#include "io/dates.h"

#include <ctype.h>
#include <math.h>
#include <stdio.h>
#include <string.h>
#include <strings.h>
#include <time.h>

enum { DAY = 86400 };

/* Each take_ function moves past what it reads, and only if it succeeds. */
static bool take_digits(const char **at, int fewest, int most, int *value)
{
    int count = 0;
    for (*value = 0; count < most && isdigit((unsigned char)(*at)[count]); count++)
        *value = 10 * *value + ((*at)[count] - '0');
    *at += count >= fewest ? count : 0;
    return count >= fewest;
}

static bool take(const char **at, const char *word)
{
    bool found = strncasecmp(*at, word, strlen(word)) == 0;
    *at += found ? strlen(word) : 0;
    return found;
}

static bool take_month_name(const char **at, int *month)
{
    static const char *const NAMES[] = {"jan", "feb", "mar", "apr", "may", "jun",
                                        "jul", "aug", "sep", "oct", "nov", "dec"};
    for (*month = 1; *month <= 12; ++*month)
        if (take(at, NAMES[*month - 1]))
            return true;
    return false;
}

static double midnight(int year, int month, int day)
{
    struct tm civil = {.tm_year = year - 1900, .tm_mon = month - 1, .tm_mday = day};
    double seconds = (double)timegm(&civil);
    return civil.tm_mon == month - 1 && civil.tm_mday == day ? seconds : (double)NAN;
}

/* 2026-W14-5. The first week is the one with the 4th of January. */
static double take_week(const char **at, int year)
{
    int week, day = 1;
    if (!take_digits(at, 2, 2, &week) || (take(at, "-") && !take_digits(at, 1, 1, &day)) ||
        day < 1 || day > 7 || week < 1)
        return (double)NAN;
    double fourth = midnight(year, 1, 4) / DAY,
           since_monday = fourth + 3 - 7 * floor((fourth + 3) / 7);
    double monday = fourth - since_monday + 7 * (week - 1);
    return (monday + 3) * DAY < midnight(year + 1, 1, 1) ? (monday + day - 1) * DAY : (double)NAN;
}

static double take_after_year(const char **at, int year)
{
    int month, day = 1;
    const char mark[] = {**at, '\0'};
    if (take(at, "-W"))
        return take_week(at, year);
    if (isdigit((unsigned char)*mark)) /* 20260403 is a number, unless a time follows */
        return take_digits(at, 2, 2, &month) && take_digits(at, 2, 2, &day) && **at == 'T'
                   ? midnight(year, month, day)
                   : (double)NAN;
    if (!*mark || !strchr("-/.", *mark) || !take(at, mark))
        return (double)NAN;
    if (*mark == '-' && take_digits(at, 3, 3, &day)) {
        double seconds = midnight(year, 1, 1) + (day - 1) * (double)DAY;
        return day > 0 && seconds < midnight(year + 1, 1, 1) ? seconds : (double)NAN;
    }
    return take_digits(at, 1, 2, &month) &&
                   (take(at, mark) ? take_digits(at, 1, 2, &day) : *mark == '-')
               ? midnight(year, month, day)
               : (double)NAN;
}

/* NaN if there is none. Nobody writes the month first with dots. */
static double take_day(const char **at, DateOrder order)
{
    int first, second, year;
    if (take_digits(at, 4, 4, &year))
        return take_after_year(at, year);
    if (!take_digits(at, 1, 2, &first) || !**at || !strchr("-/. ", **at))
        return (double)NAN;
    const char mark[] = {*(*at)++, '\0'};
    bool named = take_month_name(at, &second);
    if (!(named || (*mark != ' ' && take_digits(at, 1, 2, &second))) || !take(at, mark) ||
        !take_digits(at, 4, 4, &year))
        return (double)NAN;
    return named || *mark == '.' || order == DAY_FIRST ? midnight(year, second, first)
                                                       : midnight(year, first, second);
}

/* Seconds since midnight, or NaN. Only after a T may the colons be left out. */
static double take_time(const char **at, bool after_t)
{
    int hour, minute = 0, second = 0;
    double fraction = 0, unit = 1;
    if (!take_digits(at, 1, 2, &hour))
        return (double)NAN;
    bool colons = take(at, ":");
    if (!take_digits(at, 2, 2, &minute) ? colons || !after_t : !colons && !after_t)
        return (double)NAN;
    bool has_seconds = (!colons || take(at, ":")) && take_digits(at, 2, 2, &second);
    if ((*at)[-1] == ':')
        return (double)NAN;
    if (has_seconds && (**at == '.' || **at == ',') && isdigit((unsigned char)(*at)[1]))
        for (++*at; isdigit((unsigned char)**at); ++*at)
            fraction += (unit /= 10) * (**at - '0');
    bool morning = take(at, " AM") || take(at, "AM"), afternoon = take(at, " PM") || take(at, "PM");
    if ((morning || afternoon) && (hour < 1 || hour > 12))
        return (double)NAN;
    hour = morning || afternoon ? hour % 12 + 12 * afternoon : hour;
    double seconds = 3600.0 * hour + 60 * minute + second + fraction;
    return minute < 60 && second <= 60 && seconds <= DAY ? seconds : (double)NAN;
}

static bool take_zone(const char **at, DateStyle *style)
{
    take(at, " ");
    style->zoned = take(at, "Z") || take(at, "UTC") || take(at, "GMT");
    int sign = take(at, "+") ? 1 : take(at, "-") ? -1 : 0, hours, minutes = 0;
    if (!sign)
        return true;
    if (!take_digits(at, 1, 2, &hours) || hours > 23)
        return false;
    take(at, ":");
    take_digits(at, 2, 2, &minutes);
    style->zoned = true;
    style->offset = sign * (60 * hours + minutes);
    return minutes < 60;
}

bool cell_to_date(const char *cell, DateOrder order, double *seconds, DateStyle *style)
{
    const char *at = cell;
    *style = (DateStyle){.kind = DAYS};
    *seconds = take_day(&at, order);
    if (isnan(*seconds)) {
        at = cell;
        style->kind = TIMES_OF_DAY;
        *seconds = take_time(&at, false);
    } else if (*at) {
        bool after_t = take(&at, "T");
        at += strspn(at, ", ");
        style->kind = DAYS_AND_TIMES;
        *seconds += take_time(&at, after_t);
    }
    if (isnan(*seconds) || !take_zone(&at, style))
        return false;
    *seconds -= 60 * style->offset;
    return !*at;
}

DateText date_text(double seconds, DateStyle style)
{
    DateText date = {""};
    double local = fmax(-1e12, fmin(seconds + 60 * style.offset, 1e12)), whole = floor(local);
    long micros = lround(1e6 * (local - whole));
    time_t instant = (time_t)whole + micros / 1000000;
    struct tm civil;
    gmtime_r(&instant, &civil);
    micros %= 1000000;
    const char *format = style.kind == TIMES_OF_DAY && instant >= 0 && instant < DAY ? "%T"
                         : style.kind == DAYS && !micros && instant % DAY == 0       ? "%F"
                                                                                     : "%FT%T";
    size_t length = strftime(date.text, sizeof date.text, format, &civil);
    if (micros) {
        length += (size_t)snprintf(date.text + length, sizeof date.text - length, ".%06ld", micros);
        while (date.text[length - 1] == '0')
            date.text[--length] = '\0';
    }
    int east = style.offset < 0 ? -style.offset : style.offset;
    if (style.zoned && east)
        snprintf(date.text + length, sizeof date.text - length, "%c%02d:%02d",
                 style.offset < 0 ? '-' : '+', east / 60, east % 60);
    else if (style.zoned)
        date.text[length] = 'Z';
    return date;
}
