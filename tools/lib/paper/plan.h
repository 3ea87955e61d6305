/* What the reproduction asks for: its rows, tables, figures and claims.
 *
 * Make writes this as one file of tab-separated lines, from pipelines/. A line's first word is its
 * kind, and the rest are the members of that kind's struct, in order. */
#pragma once

#include "base/error.h"

#include <jansson.h>

/* A model on a problem, named DATASET.NAME. */
typedef struct {
    const char *name, *dataset;
    const char *recipe;   /* the problem's checksum and the dataset's options */
    const char *numerics; /* its method, and that method's version */
    const char *flags;    /* train's, at the full protocol */
    const char *cuts;     /* all that any of its shorter runs adds to those */
} Row;

/* A run that Make would train. Its record is STEM.SEED.npz. */
typedef struct {
    const char *row, *stem, *flags;
    const char *variant; /* empty for the run that the row's tables take */
    const char *asked;   /* Make takes the record as fresh while STEM.SEED.asked holds this */
} Slot;

typedef struct {
    const char *name;
    const char *of; /* the table whose rows this one sets on one budget; or empty */
} TableSpec;

/* A line of pipelines/paper.tsv. */
typedef struct {
    const char *table, *problem, *model, *metric, *paper, *row;
} Value;

/* A file that a figure draws from. */
typedef struct {
    const char *figure;
    const char *label; /* one of plot-prep's views, perhaps with a dot and any word after it */
    const char *rows, *flags;
    const char *columns; /* those that the figure reads, from 1; empty for all */
} Drawing;

/* The rest are explained in pipelines/claims.tsv. */
typedef struct {
    const char *words, *item;
} Conclusion;

typedef struct {
    const char *kind, *row, *metric;
    const char *other; /* the row that it is below, or its limit */
    const char *note;
    size_t conclusion; /* from 1; 0 for none */
} Claim;

typedef struct {
    const char *label, *metric, *plain, *repnn, *fast;
} Headline;

// NOLINTBEGIN(bugprone-macro-parentheses): a type and a declared name take none
#define LIST_OF(Type) \
    struct { \
        Type *items; \
        size_t count; \
    }
#define EACH(Type, name, list) \
    for (Type *name = (list).items; name && name < (list).items + (list).count; name++)
// NOLINTEND(bugprone-macro-parentheses)
#define APPEND(list, ...) \
    ((list).items = grow((list).items, (list).count, sizeof(__typeof__(*(list).items))), \
     (list).items[(list).count++] = (__VA_ARGS__))

typedef struct {
    char *text; /* holds the strings */
    const char *profile;
    LIST_OF(Row) rows;
    LIST_OF(Slot) slots;
    LIST_OF(TableSpec) tables;
    LIST_OF(Value) values;
    LIST_OF(Drawing) drawings;
    LIST_OF(Conclusion) conclusions;
    LIST_OF(Claim) claims;
    LIST_OF(Headline) headlines;
    json_t *problems;        /* the texts of datasets that have one, without comments and blanks */
    json_t *bounds, *echoes; /* sets of metrics and of tables */
    json_t *known;           /* by claim, the verdict of a miss that the docs describe */
} Plan;

/* Clear the plan afterwards, whether or not this succeeds. */
bool plan_read(const char *path, Plan *plan, Error *error);
void plan_clear(Plan *plan);

/* NULL if there is none. */
const Row *plan_row(const Plan *plan, const char *name);

/* Whether a profile's runs only try the pipeline out. */
bool is_trial_profile(const char *profile);

/* "--a 1 --b" as {"a": "1", "b": true}. A later flag beats an earlier one. */
json_t *flags_as_json(const char *flags);

/* The words between spaces, as an array of strings. */
json_t *words_of(const char *text);
bool has_word(const char *text, const char *word);

bool same_text(const char *a, const char *b);
