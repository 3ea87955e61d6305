/* Clocks, and the name of the processor. */
#pragma once

/* Seconds since some fixed moment: on the wall, and used by all threads of this process. */
double wall_seconds(void);
double cpu_seconds(void);

/* For the caller to free. */
char *processor_name(void);
