#include "check.h"

#include <math.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>

enum { MESSAGES_PER_TEST = 5 };

static size_t tests, failed_tests, checks, failed_checks;

bool check_at(bool ok, const char *file, int line, const char *format, ...)
{
    checks++;
    if (!ok && failed_checks++ < MESSAGES_PER_TEST) {
        va_list arguments;
        va_start(arguments, format);
        printf("# %s:%d: ", file, line);
        vprintf(format, arguments);
        printf("\n");
        va_end(arguments);
    }
    return ok;
}

void give_up(const Error *error)
{
    printf("not ok %zu set-up failed: %s\n", tests + 1, error->message);
    exit(EXIT_FAILURE);
}

bool is_near(double value, double expected, double tolerance)
{
    return fabs(value - expected) <= tolerance;
}

void report(const char *format, ...)
{
    bool ok = checks > 0 && failed_checks == 0;
    va_list arguments;
    va_start(arguments, format);
    printf("%s %zu ", ok ? "ok" : "not ok", ++tests);
    vprintf(format, arguments);
    printf("\n");
    va_end(arguments);
    fflush(stdout);
    failed_tests += !ok;
    checks = failed_checks = 0;
}

int end_of_tests(void)
{
    printf("1..%zu\n", tests);
    return failed_tests || !tests ? EXIT_FAILURE : EXIT_SUCCESS;
}
