#include "cpu/barrier.h"

#include "base/machine.h"

#include <stdbool.h>

/* Longer than threads usually differ on one operation, and much shorter than a time slice. */
static const double SPIN_SECONDS = 300e-6;

static bool opens_soon(Barrier *barrier, size_t round)
{
    double deadline = wall_seconds() + SPIN_SECONDS;
    while (atomic_load(&barrier->round) == round) {
        if (wall_seconds() > deadline)
            return false;
#ifdef __x86_64__
        __builtin_ia32_pause(); /* leaves the core to its other hardware thread */
#endif
    }
    return true;
}

/* A sleeper counts itself before it reads `round`, and the last to arrive changes `round` before
 * it reads the count. So one of the two always sees the other. */
void barrier_wait(Barrier *barrier, size_t threads)
{
    size_t round = atomic_load(&barrier->round);
    if (atomic_fetch_add(&barrier->arrived, 1) + 1 == threads) {
        atomic_store(&barrier->arrived, 0);
        atomic_store(&barrier->round, round + 1);
        if (atomic_load(&barrier->sleepers) > 0) {
            pthread_mutex_lock(&barrier->lock);
            pthread_cond_broadcast(&barrier->opened);
            pthread_mutex_unlock(&barrier->lock);
        }
    } else if (!opens_soon(barrier, round)) {
        pthread_mutex_lock(&barrier->lock);
        atomic_fetch_add(&barrier->sleepers, 1);
        while (atomic_load(&barrier->round) == round)
            pthread_cond_wait(&barrier->opened, &barrier->lock);
        atomic_fetch_sub(&barrier->sleepers, 1);
        pthread_mutex_unlock(&barrier->lock);
    }
}

void barrier_destroy(Barrier *barrier)
{
    pthread_cond_destroy(&barrier->opened);
    pthread_mutex_destroy(&barrier->lock);
}
