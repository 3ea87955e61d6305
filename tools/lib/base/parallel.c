#include "base/parallel.h"

#include "base/memory.h"

#include <pthread.h>
#include <stdatomic.h>
#include <stdlib.h>

typedef struct {
    Turn *turn;
    void *context;
    size_t count;
    atomic_size_t next;
} Loop;

static void *take_turns(void *shared)
{
    Loop *loop = shared;
    for (size_t i; (i = atomic_fetch_add(&loop->next, 1)) < loop->count;)
        loop->turn(loop->context, i);
    return NULL;
}

void parallel_for(size_t count, size_t threads, Turn *turn, void *context)
{
    if (threads < 2 || count < 2) {
        for (size_t i = 0; i < count; i++)
            turn(context, i);
        return;
    }
    Loop loop = {turn, context, count, 0};
    size_t wanted = min_size(threads, count) - 1, started = 0;
    pthread_t *helpers = allocate(wanted, sizeof *helpers);
    while (started < wanted && pthread_create(&helpers[started], NULL, take_turns, &loop) == 0)
        started++;
    take_turns(&loop);
    for (size_t i = 0; i < started; i++)
        pthread_join(helpers[i], NULL);
    free(helpers);
}
