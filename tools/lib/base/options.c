#include "base/options.h"

#include "base/text.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

enum { HELP_INDENT = 24, HELP_WIDTH = 88 };

static bool parse_number(const Option *option, const char *text, double *value, Error *error)
{
    bool whole = option->type == OPTION_COUNT;
    if (text_to_number(text, value) && *value >= option->min && *value <= option->max &&
        (!whole || *value == floor(*value)))
        return true;
    return fail_usage(error, "--%s takes %s from %.10g to %.10g, not '%s'", option->name,
                      whole ? "a whole number" : "a number", option->min, option->max, text);
}

static bool parse_reals(const Option *option, const char *text, Reals *reals, Error *error)
{
    for (reals->count = 0; reals->count < MAX_REALS;) {
        size_t length = strcspn(text, ",");
        char *item = text_copy(text, length);
        bool ok = parse_number(option, item, &reals->value[reals->count++], error);
        free(item);
        if (!ok || !text[length])
            return ok;
        text += length + 1;
    }
    return fail_usage(error, "--%s takes at most %d numbers", option->name, MAX_REALS);
}

static char *list_choices(const Option *option)
{
    Text list = {0};
    for (int i = 0; option->choice(i); i++)
        text_join(&list, option->choice(i + 1) ? ", " : " or ", option->choice(i));
    return list.data;
}

static bool parse_choice(const Option *option, const char *text, int *index, Error *error)
{
    for (*index = 0; option->choice(*index); ++*index)
        if (strcmp(option->choice(*index), text) == 0)
            return true;
    char *choices = list_choices(option);
    error_set(error, true, "--%s takes %s, not '%s'", option->name, choices, text);
    free(choices);
    return false;
}

bool option_parse(const Option *option, void *values, const char *text, Error *error)
{
    void *value = (char *)values + option->offset;
    double number;
    switch (option->type) {
    case OPTION_FLAG: *(bool *)value = true; return true;
    case OPTION_COUNT:
        if (!parse_number(option, text, &number, error))
            return false;
        *(size_t *)value = (size_t)number;
        return true;
    case OPTION_REAL: return parse_number(option, text, value, error);
    case OPTION_REALS: return parse_reals(option, text, value, error);
    case OPTION_CHOICE: return parse_choice(option, text, value, error);
    case OPTION_TEXT: *(const char **)value = text; break;
    }
    return *text || fail_usage(error, "--%s needs a value that is not empty", option->name);
}

void set_if_unset(double *setting, double value)
{
    if (isnan(*setting))
        *setting = value;
}

bool reals_spread(Reals *reals, size_t count)
{
    if (reals->count == 1)
        while (reals->count < count)
            reals->value[reals->count++] = reals->value[0];
    return reals->count == count;
}

void options_reset(const Option *table, void *values)
{
    for (const Option *option = table; option->name; option++) {
        void *value = (char *)values + option->offset;
        switch (option->type) {
        case OPTION_FLAG: *(bool *)value = false; break;
        case OPTION_COUNT: *(size_t *)value = COUNT_UNSET; break;
        case OPTION_REAL: *(double *)value = (double)NAN; break;
        case OPTION_REALS: ((Reals *)value)->count = 0; break;
        case OPTION_TEXT: *(const char **)value = NULL; break;
        case OPTION_CHOICE: *(int *)value = CHOICE_UNSET; break;
        }
        Error error;
        if (option->initial && !option_parse(option, values, option->initial, &error))
            abort(); /* the table contradicts itself */
    }
}

static void print_wrapped(const char *text, int column, FILE *stream)
{
    while (*text) {
        int length = (int)strcspn(text, " ");
        if (column + 1 + length > HELP_WIDTH)
            column = fprintf(stream, "\n%*s", HELP_INDENT, "") - 1;
        column += fprintf(stream, " %.*s", length, text);
        text += length + (text[length] == ' ');
    }
    fputc('\n', stream);
}

void options_print_help(const Option *table, FILE *stream)
{
    for (const Option *option = table; option->name; option++) {
        Text flag = {0}, help = {0};
        if (option->letter)
            text_add(&flag, "-%c, ", option->letter);
        text_add(&flag, "--%s %s", option->name, option->metavar ? option->metavar : "");
        if (option->type == OPTION_CHOICE) {
            char *choices = list_choices(option);
            text_add(&help, "%s: ", choices);
            free(choices);
        }
        text_add(&help, "%s", option->help);
        if (option->initial)
            text_add(&help, " (default: %s)", option->initial);
        print_wrapped(help.data, fprintf(stream, "  %-*s", HELP_INDENT - 2, flag.data), stream);
        free(flag.data);
        free(help.data);
    }
}

static json_t *reals_to_json(const Reals *reals)
{
    json_t *list = reals->count ? json_array() : NULL;
    for (size_t i = 0; i < reals->count; i++)
        json_array_append_new(list, json_real(reals->value[i]));
    return list;
}

static json_t *value_to_json(const Option *option, const void *value)
{
    switch (option->type) {
    case OPTION_FLAG: return *(const bool *)value ? json_true() : NULL;
    case OPTION_COUNT: {
        size_t count = *(const size_t *)value;
        return count == COUNT_UNSET ? NULL : json_integer((json_int_t)count);
    }
    case OPTION_REAL: return json_real(*(const double *)value); /* NULL for NaN */
    case OPTION_REALS: return reals_to_json(value);
    case OPTION_TEXT: return json_string(*(const char *const *)value); /* NULL unless UTF-8 */
    case OPTION_CHOICE: break;
    }
    int index = *(const int *)value;
    return index == CHOICE_UNSET ? NULL : json_string(option->choice(index));
}

json_t *options_to_json(const Option *table, const void *values)
{
    json_t *object = json_object();
    for (const Option *option = table; option->name; option++) {
        json_t *value = value_to_json(option, (const char *)values + option->offset);
        if (value)
            json_object_set_new(object, option->name, value);
    }
    return object;
}

/* Spells a JSON value as its flag would. */
static char *spell(const json_t *value)
{
    if (json_is_number(value))
        return text_format("%s", exact_digits(json_number_value(value)).text);
    Text list = {0};
    text_add(&list, "%s", "");
    for (size_t i = 0; i < json_array_size(value); i++) {
        const json_t *item = json_array_get(value, i);
        text_join(&list, ",",
                  json_is_number(item) ? exact_digits(json_number_value(item)).text : "?");
    }
    return list.data;
}

bool options_from_json(const Option *table, void *values, const json_t *object, Error *error)
{
    options_reset(table, values);
    for (const Option *option = table; option->name; option++) {
        const json_t *value = json_object_get(object, option->name);
        if (!value || json_is_false(value))
            continue;
        if (option->type == OPTION_TEXT && !json_is_string(value))
            return fail(error, "--%s takes text", option->name);
        char *spelled = json_is_string(value) ? NULL : spell(value);
        bool ok = option_parse(option, values, spelled ? spelled : json_string_value(value), error);
        free(spelled);
        if (!ok) {
            error->usage = false;
            return false;
        }
    }
    return true;
}
