/* How the library reports failure: it fills an Error and returns false or NULL. */
#pragma once

#include <stdbool.h>

#define PRINTF_LIKE(string, first) __attribute__((format(printf, string, first)))

typedef struct {
    char message[1024];
    bool usage; /* the command line was wrong, rather than the work */
} Error;

void error_set(Error *error, bool usage, const char *format, ...) PRINTF_LIKE(3, 4);

/* Puts a place, such as "file:line: ", in front of the message. */
void error_prefix(Error *error, const char *format, ...) PRINTF_LIKE(2, 3);

/* Macros, so that compilers and analysers see that `return fail(...)` returns false. */
#define fail(error, ...) (error_set(error, false, __VA_ARGS__), false)
#define fail_usage(error, ...) (error_set(error, true, __VA_ARGS__), false)
