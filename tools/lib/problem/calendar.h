/* Axes that stand for dates. They count seconds. */
#pragma once

#include "io/columns.h"
#include "problem/problem.h"

/* Turns the dates among a table's inputs into coordinates on those axes, or with NULL the first
 * ones, and adds to the problem's remarks. The first dates that an axis gets fix its calendar: it
 * counts from 1970 if it then overlaps them, and otherwise starts at the earliest. */
void take_dates(Problem *problem, const size_t *axes, Columns *columns);

/* A date in this style as a coordinate. One without a zone is in the axis's. */
double axis_from_date(const Axis *axis, double seconds, DateStyle style);
