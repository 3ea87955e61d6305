/* A small test harness that speaks TAP. Every comparison fails on NaN. */
#pragma once

#include "base/error.h"

#include <stddef.h>

/* Marks the current test as failed unless `ok`, and returns `ok`. */
#define CHECK(ok, ...) check_at(ok, __FILE__, __LINE__, __VA_ARGS__)
bool check_at(bool ok, const char *file, int line, const char *format, ...) PRINTF_LIKE(4, 5);

/* For set-up that has to work: ends the program with the error's message. */
#define REQUIRE(ok, error) ((ok) ? (void)0 : give_up(error))
_Noreturn void give_up(const Error *error);

bool is_near(double value, double expected, double tolerance);

/* Reports the checks since the last report as one test, which fails if there were none. */
void report(const char *format, ...) PRINTF_LIKE(1, 2);

/* Returns the exit status. */
int end_of_tests(void);

void test_base(void);
void test_problem(void);
void test_complex(void);
void test_kernels(void);
void test_unpadded(void);
void test_bases(void);
void test_accuracy(void);
void test_graph(void);
void test_strips(void);
void test_sampling(void);
void test_team(void);
void test_derivatives(void);
void test_equations(void);
void test_solver(void);
void test_algebra(void);
void test_collocation(void);
void test_methods(void);
void test_weak(void);
void test_fit(void);
void test_files(void);
