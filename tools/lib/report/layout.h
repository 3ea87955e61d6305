/* A table's figures, and the two ways of printing them. */
#pragma once

#include "base/text.h"

#include <jansson.h>

typedef struct {
    const char *problem, *model, *metric; /* `problem` is the case, which C has as a keyword */
    const char *paper;                    /* a number, or "-" */
    double median, min, max; /* of ours, over the seeds; NaN for a step that was not reached */
    Text seeds;
    size_t seed_count;     /* 0 for a row that is only quoted, and has nothing of ours */
    json_t *settings;      /* of the first seed's run */
    char *hardware, *loss; /* `loss` is the problem's line, if it has one */
} Figure;

/* For the caller to free. */
char *flags_of_settings(json_t *settings);

void print_figures_tsv(const Figure *figures, size_t count, const char *profile, Text *out);
void print_figures_markdown(const Figure *figures, size_t count, const char *profile, Text *out);
