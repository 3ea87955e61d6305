/* Clocks, and the names of the processor and of the running program's folder. */
#pragma once

/* Seconds since some fixed moment: on the wall, and used by all threads of this process. */
double wall_seconds(void);
double cpu_seconds(void);

/* For the caller to free. */
char *processor_name(void);
char *program_folder(void);
