/* Follows a solve: prints its progress, and keeps its history. It alone sees the test split, and
 * nothing that it finds goes back to the solver. */
#pragma once

#include "fast/task.h"
#include "run/run.h"

typedef struct {
    double step, loss, rel_l2, seconds, unknowns[MAX_UNKNOWNS];
} WatchEntry;

typedef struct {
    Run *run;
    const Task *task;
    bool quiet;
    WatchEntry *entries;
    size_t count;
    double wall, cpu; /* when the solve began, put off by the time spent on the test split */
    double spoken;    /* the clock at the last line */
} Watch;

Watch watch_new(Run *run, bool quiet);
void watch_clear(Watch *watch);

/* For a task's `watch` and `remark`. */
void watch_answer(void *watcher, const Answer *so_far);
void watch_progress(void *watcher, const char *progress);

/* The last entry is the network that is kept. */
void watch_last(Watch *watch, const Answer *answer, size_t step);
bool watch_write_history(const Watch *watch, const Backend *backend, Error *error);
