#include "report/logged.h"

#include "base/text.h"

#include <stdlib.h>
#include <string.h>

bool is_logged(const char *name)
{
    return text_after(name, "at.");
}

static double value_in_row(const Run *run, const char *name, size_t row)
{
    const Problem *problem = run->dataset->problem;
    const History *history = &run->history;
    const char *term = text_after(name, "term."), *unknown = text_after(name, "unknown.");
    for (size_t i = 0; term && history->terms && i < problem->term_count; i++)
        if (strcmp(problem->terms[i].name, term) == 0)
            return history->terms->f64[row * problem->term_count + i];
    for (size_t i = 0; unknown && i < problem->unknown_count; i++)
        if (strcmp(problem->unknowns[i].name, unknown) == 0)
            return history->unknowns[i]->f64[row];
    return strcmp(name, "loss") == 0     ? history->loss->f64[row]
           : strcmp(name, "rel_l2") == 0 ? history->rel_l2->f64[row]
                                         : (double)NAN;
}

bool logged_figure(const Run *run, const char *name, double *value, Error *error)
{
    char *rest;
    double step = (double)strtoull(text_after(name, "at."), &rest, 10);
    const Array *steps = run->history.step;
    *value = (double)NAN;
    if (*rest == '.' && step > (double)steps_to_take(&run->settings.training))
        return true;
    for (size_t row = 0; *rest == '.' && row < steps->rows; row++)
        if (steps->f64[row] == step)
            *value = value_in_row(run, rest + 1, row);
    return isfinite(*value) || fail(error, "its history has no figure called '%s'", name);
}
