/* Progress, on standard error: a bar on a terminal, otherwise a few plain lines. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

typedef struct {
    bool silent, terminal, bar_open;
    size_t first, total, lines_printed; /* a resumed run starts at step `first` */
    double started, drawn;
} Progress;

Progress progress_start(size_t total, bool silent);

/* `test_error` is NaN where there is no test split. `fresh` says that it was measured at this
 * step: a plain line waits for that. */
void progress_update(Progress *progress, size_t step, double loss, double test_error, bool fresh);

/* For other work: a bar with this label, on a terminal only. */
void progress_show(Progress *progress, size_t done, const char *label);

/* Ends the bar's line, so that whatever follows starts its own. */
void progress_end(Progress *progress);
