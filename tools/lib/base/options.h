/* Options as a table. One table parses flags, prints their help, and stores them as JSON. */
#pragma once

#include "base/error.h"

#include <jansson.h>
#include <stdint.h>
#include <stdio.h>

enum { MAX_REALS = 32, CHOICE_UNSET = -1 };
#define COUNT_UNSET SIZE_MAX

typedef struct {
    double value[MAX_REALS];
    size_t count;
} Reals;

/* Each with its C type, and its value where there is neither a flag nor a default. */
typedef enum {
    OPTION_FLAG,   /* bool, false */
    OPTION_COUNT,  /* size_t, COUNT_UNSET */
    OPTION_REAL,   /* double, NaN */
    OPTION_REALS,  /* Reals, none */
    OPTION_TEXT,   /* const char *, NULL */
    OPTION_CHOICE, /* int, CHOICE_UNSET */
} OptionType;

/* A table ends with an entry that has no name. */
typedef struct {
    const char *name;
    OptionType type;
    size_t offset;       /* of the value in its struct */
    const char *metavar; /* stands for the value in help */
    const char *help;
    const char *initial; /* the default, as it would be typed */
    double min, max;
    const char *(*choice)(int index); /* the names of the choices, then NULL */
    char letter;
} Option;

void set_if_unset(double *setting, double value);

/* Repeats a single number `count` times. False if there are then not `count` of them. */
bool reals_spread(Reals *reals, size_t count);

void options_reset(const Option *table, void *values);
bool option_parse(const Option *option, void *values, const char *text, Error *error);
void options_print_help(const Option *table, FILE *stream);

/* Unset options are left out. Reading checks a value as it would a flag's. */
json_t *options_to_json(const Option *table, const void *values);
bool options_from_json(const Option *table, void *values, const json_t *object, Error *error);
