/* Strings, and numbers as text. */
#pragma once

#include "base/error.h"

#include <stddef.h>

/* A growing string. Start from {0}; free `data` when done. */
typedef struct {
    char *data;
    size_t length, capacity;
} Text;

void text_add(Text *text, const char *format, ...) PRINTF_LIKE(2, 3);

/* Adds `item`, after `separator` unless it is the first. */
void text_join(Text *text, const char *separator, const char *item);

/* Adds `word` after a space, quoted if a shell would not take it as one word. */
void text_add_shell_word(Text *text, const char *word);

/* New strings, for the caller to free. */
char *text_format(const char *format, ...) PRINTF_LIKE(1, 2) __attribute__((returns_nonnull));
char *text_copy(const char *start, size_t length) __attribute__((returns_nonnull));

/* What follows `prefix`, or NULL if the text does not start with it. */
const char *text_after(const char *text, const char *prefix);

/* True if all of `text` is one finite decimal number. */
bool text_to_number(const char *text, double *value);

typedef struct {
    char text[32];
} Digits;

/* Few digits, yet they read back as exactly `value`. */
Digits exact_digits(double value);

/* The length of the UTF-8 character at `text`, or 0 if the bytes there are not one. */
size_t utf8_length(const char *text);

/* Counts the items that are this name, and finds one. Only if none is exactly that does case stop
 * mattering, and then spaces and underscores. */
size_t find_name(const char *const *items, size_t count, const char *name, size_t *index);
