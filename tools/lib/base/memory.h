/* Small allocations cannot fail: they end the program. Those that input can make large can. */
#pragma once

#include "base/error.h"

#include <stddef.h>

#define COUNT_OF(array) (sizeof(array) / sizeof((array)[0]))

/* Zeroed, and never NULL. */
void *allocate(size_t count, size_t size) __attribute__((returns_nonnull, malloc));

/* The same for numbers, and for a copy of anything. */
double *doubles(size_t count) __attribute__((returns_nonnull, malloc));
void *duplicate(const void *items, size_t count, size_t size)
    __attribute__((returns_nonnull, malloc));

/* For numbers that are all written before they are read. */
double *unset_doubles(size_t count) __attribute__((returns_nonnull, malloc));

/* Makes room for item number `count` in a list that only this function has allocated. */
void *grow(void *items, size_t count, size_t size) __attribute__((returns_nonnull));

/* Zeroed and aligned to a cache line, or NULL with a message that names `what`. */
void *allocate_large(size_t count, size_t size, const char *what, Error *error);

/* For work that frees and allocates large arrays all the time: the system then need not clear their
 * pages anew, which threads cannot do side by side. */
void keep_freed_memory(void);

/* Zeroed address space, of which only the pages that get written take memory; or NULL likewise. */
void *reserve_pages(size_t bytes, const char *what, Error *error);
void release_pages(void *pages, size_t bytes);

static inline size_t min_size(size_t a, size_t b)
{
    return a < b ? a : b;
}

static inline size_t max_size(size_t a, size_t b)
{
    return a > b ? a : b;
}

static inline size_t divide_up(size_t value, size_t divisor)
{
    return (value + divisor - 1) / divisor;
}

static inline size_t round_up(size_t value, size_t multiple)
{
    return divide_up(value, multiple) * multiple;
}
