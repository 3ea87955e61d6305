/* `make bench`: speed and memory against their targets. */
#pragma once

#include "cpu/cpu.h"

/* Each runs `turns` rounds of independent multiply-adds on registers, and returns their flops. */
double fma_loop_avx512(size_t turns);
double fma_loop_avx2(size_t turns);

/* A back end with the kernels of `vector`, except that OpenBLAS does the products. */
bool openblas_backend(CpuBackend *cpu, const CpuBackend *vector, Error *error);

/* Prints a line's verdict, and remembers a miss for the exit status. */
void verdict(bool met, const char *target);

typedef struct {
    double seconds, megabytes;
} Usage;

/* Runs a shell script, with the programs' folder as $0 and `argument`, if given, as $1. */
bool measure_script(const char *script, const char *programs, const char *argument, Usage *usage,
                    Error *error);

bool bench_data(const char *programs, Error *error);
bool bench_solver(const char *programs, Error *error);
bool bench_pictures(const char *programs, Error *error);
bool bench_tuned(const char *programs, Error *error);
bool bench_limits(const char *programs, Error *error);
bool bench_memory(const char *programs, Error *error);

/* Holds OpenBLAS to the set's instructions, which works only once in a process. */
bool bench_speed(const char *set, Error *error);

bool bench_equations(const char *set, Error *error);
bool bench_operator(const char *set, Error *error);
