/* Dates and times, as seconds since 1970 in UTC. Days all have 86,400 seconds. */
#pragma once

#include <stdbool.h>

typedef enum { NO_DATES, DAYS, DAYS_AND_TIMES, TIMES_OF_DAY } DateKind;

/* How a column of dates is written. */
typedef struct {
    DateKind kind;
    bool zoned;
    int offset; /* of the zone, in minutes east of Greenwich */
} DateStyle;

/* Of a date like 03/04/2026. */
typedef enum { DAY_FIRST, MONTH_FIRST } DateOrder;

/* True if all of a cell is a date, a time of day, or both. Without a zone it is taken as UTC. */
bool cell_to_date(const char *cell, DateOrder order, double *seconds, DateStyle *style);

typedef struct {
    char text[64];
} DateText;

/* ISO 8601, to the microsecond. It shows as much as the style does, and more where that would lose
 * something. */
DateText date_text(double seconds, DateStyle style);
