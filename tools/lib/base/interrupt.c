#include "base/interrupt.h"

#include <signal.h>
#include <stdatomic.h>
#include <stddef.h>

static atomic_int received;

static void note(int number)
{
    received = number;
}

void interrupt_defer(void)
{
    struct sigaction action = {.sa_handler = note, .sa_flags = SA_RESTART};
    sigaction(SIGINT, &action, NULL);
    sigaction(SIGTERM, &action, NULL);
}

bool interrupt_pending(void)
{
    return received != 0;
}

void interrupt_pass_on(void)
{
    if (received) {
        signal(received, SIG_DFL);
        raise(received);
    }
}
