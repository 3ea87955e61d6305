#include "problem/calendar.h"

double axis_from_date(const Axis *axis, double seconds, DateStyle style)
{
    return seconds - (style.zoned ? 0 : 60 * axis->dates.offset) - axis->epoch;
}

static void fix_calendar(Problem *problem, Axis *axis, const Columns *columns, size_t column)
{
    double earliest = (double)INFINITY, latest = -(double)INFINITY;
    for (size_t i = 0; i < columns->rows; i++) {
        earliest = fmin(earliest, columns->values[i * columns->cols + column]);
        latest = fmax(latest, columns->values[i * columns->cols + column]);
    }
    axis->dates = columns->styles[column];
    if (earliest <= axis->high && latest >= axis->low)
        return;
    axis->epoch = earliest - axis->low;
    text_add(&problem->remarks, "%s: %s counts seconds, and %s = %s is %s\n", columns->name,
             axis->name, axis->name, exact_digits(axis->low).text,
             date_text(earliest, axis->dates).text);
}

void take_dates(Problem *problem, const size_t *axes, Columns *columns)
{
    if (columns->remark)
        text_add(&problem->remarks, "%s\n", columns->remark);
    for (size_t j = 0; columns->rows > 0 && j < columns->inputs; j++) {
        Axis *axis = &problem->axes[axes ? axes[j] : j];
        if (columns->styles[j].kind == NO_DATES)
            continue;
        if (axis->dates.kind == NO_DATES)
            fix_calendar(problem, axis, columns, j);
        for (double *x = columns->values + j; x < columns->values + columns->rows * columns->cols;
             x += columns->cols)
            *x = axis_from_date(axis, *x, columns->styles[j]);
    }
}
