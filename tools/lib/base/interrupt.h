/* Puts SIGINT and SIGTERM off until the work is saved. */
#pragma once

#include <stdbool.h>

void interrupt_defer(void);
bool interrupt_pending(void);

/* Dies of the signal, if one came, so that a shell or make stops too. */
void interrupt_pass_on(void);
