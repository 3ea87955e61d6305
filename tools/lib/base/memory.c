#include "base/memory.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#ifdef __GLIBC__
#include <malloc.h>
#endif

enum { CACHE_LINE = 64, HUGE_PAGE = 2 << 20 };

static void *checked(void *memory)
{
    if (!memory) {
        fputs("repnn: out of memory\n", stderr);
        exit(EXIT_FAILURE);
    }
    return memory;
}

void *allocate(size_t count, size_t size)
{
    return checked(calloc(max_size(count, 1), size));
}

void *grow(void *items, size_t count, size_t size)
{
    bool full = (count & (count - 1)) == 0; /* capacities are powers of two */
    return full ? checked(realloc(items, max_size(2 * count, 1) * size)) : items;
}

static bool check_installed(double wanted, const char *what, Error *error)
{
    double installed = (double)sysconf(_SC_PHYS_PAGES) * (double)sysconf(_SC_PAGESIZE);
    return wanted <= installed ||
           fail(error, "%s needs %.3g GB of memory, and this machine has %.3g GB", what,
                wanted / 1e9, installed / 1e9);
}

static void *out_of_memory(double wanted, const char *what, Error *error)
{
    error_set(error, false, "out of memory: %s needs %.3g GB", what, wanted / 1e9);
    return NULL;
}

void keep_freed_memory(void)
{
#ifdef __GLIBC__
    mallopt(M_MMAP_THRESHOLD, 32 << 20);
    mallopt(M_TRIM_THRESHOLD, 1 << 30);
    mallopt(M_TOP_PAD, 64 << 20); /* which also keeps a thread's spare heaps */
#endif
}

void *reserve_pages(size_t bytes, const char *what, Error *error)
{
    if (!check_installed((double)bytes, what, error))
        return NULL;
    void *pages = mmap(NULL, bytes, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (pages == MAP_FAILED)
        return out_of_memory((double)bytes, what, error);
#ifdef MADV_NOHUGEPAGE
    madvise(pages, bytes, MADV_NOHUGEPAGE);
#endif
    return pages;
}

void release_pages(void *pages, size_t bytes)
{
    if (pages)
        munmap(pages, bytes);
}

void *allocate_large(size_t count, size_t size, const char *what, Error *error)
{
    double wanted = (double)count * (double)size;
    if (!check_installed(wanted, what, error))
        return NULL;
    size_t alignment = wanted >= HUGE_PAGE / 2.0 ? HUGE_PAGE : CACHE_LINE;
    size_t bytes = round_up(max_size(count * size, 1), alignment);
    void *memory = aligned_alloc(alignment, bytes);
    if (!memory)
        return out_of_memory(wanted, what, error);
#ifdef MADV_HUGEPAGE
    /* Huge pages spare the TLB, and spread a matrix evenly over the sets of the L2 cache. */
    if (alignment == HUGE_PAGE)
        madvise(memory, bytes, MADV_HUGEPAGE);
#endif
    return memset(memory, 0, bytes);
}

double *doubles(size_t count)
{
    return allocate(count, sizeof(double));
}

double *unset_doubles(size_t count)
{
    return checked(reallocarray(NULL, max_size(count, 1), sizeof(double)));
}

void *duplicate(const void *items, size_t count, size_t size)
{
    void *copy = allocate(count, size);
    return count > 0 ? memcpy(copy, items, count * size) : copy;
}
