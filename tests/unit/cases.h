/* One list of cases for every operation, run through the Backend interface so that it serves
 * any back end. */
#pragma once

#include "graph/backend.h"

typedef enum {
    FILL_NORMAL,   /* standard normal, times `scale` */
    FILL_UNIT,     /* uniform on (-1, 1) */
    FILL_POSITIVE, /* uniform on (0, 1) */
    FILL_PATCHY,   /* normal, but mostly zero in runs down the columns, like a saturated layer */
    FILL_INDEX,    /* whole numbers below `scale` */
} Fill;

typedef struct {
    size_t rows, cols; /* 0 for an operand that is left out */
    Fill fill;
    double scale; /* 0 means 1 */
} Operand;

enum { CASE_PICKS = 4 };

typedef struct {
    Op op; /* without its nodes and picks */
    Operand in[OP_INPUTS], out[OP_OUTPUTS];
    double tolerance;           /* between back ends, relative to the largest value in a tensor */
    Operand picked[CASE_PICKS]; /* one for each of the operation's pick_count picks */
    Pick picks[CASE_PICKS];
} Case;

typedef struct {
    Case *items;
    size_t count;
} Cases;

Cases list_cases(void);
const char *op_name(OpKind kind);

/* sin(500 a) b + c d, and a: from one pick of each kind. */
Case formula_case(size_t rows, size_t inner, bool summed);

enum { CASE_TENSORS = OP_INPUTS + OP_OUTPUTS + CASE_PICKS };

/* Inputs, outputs and picked tensors, as the operation left them. */
typedef struct {
    float *values[CASE_TENSORS];
    size_t counts[CASE_TENSORS];
    bool guards_intact;
} Result;

/* Padding and outputs start as NaN, and every tensor has a guard on both sides. `inputs`, where
 * it and its entries are not NULL, replaces the seeded values. */
Result run_case(const Case *test, const Backend *backend, const float *const *inputs);
void result_clear(Result *result);

/* Drawing inputs takes longer than the kernels, so this uses an earlier result's if it can. */
Result run_case_again(const Case *test, const Backend *backend, const Result *earlier);

/* The tolerance is relative to the largest value in each tensor, or to 1. */
void compare_results(const Result *result, const Result *expected, double tolerance, size_t number,
                     const char *what);
