/* A barrier that spins briefly, and then sleeps.
 *
 * OpenMP's own spins for milliseconds, and only the environment can change that. With thirty
 * barriers a step, a run on a busy machine would do little but spin. */
#pragma once

#include <pthread.h>
#include <stdatomic.h>
#include <stddef.h>

typedef struct {
    atomic_size_t arrived, round, sleepers;
    pthread_mutex_t lock;
    pthread_cond_t opened;
} Barrier;

#define BARRIER_START \
    { \
        .lock = PTHREAD_MUTEX_INITIALIZER, .opened = PTHREAD_COND_INITIALIZER \
    }

void barrier_wait(Barrier *barrier, size_t threads);
void barrier_destroy(Barrier *barrier);
