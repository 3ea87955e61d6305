/* Clocks, the processors, and the running program's folder. */
#pragma once

#include <stddef.h>

/* The processors that we may use, or OMP_NUM_THREADS, which clusters set. */
size_t usable_threads(void);

/* Seconds since some fixed moment: on the wall, and used by all threads of this process. */
double wall_seconds(void);
double cpu_seconds(void);

/* For the caller to free. */
char *processor_name(void);
char *program_folder(void);
