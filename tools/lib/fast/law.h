/* An equation's residual, with its slopes by the quantities and the unknowns. */
#pragma once

#include "problem/problem.h"

/* Variable i is axis i; MAX_AXES + k is the law's own quantity k; FIRST_UNKNOWN + i is unknown i as
 * it is trained; and OBSERVED_VALUE is the measurement. All but the unknowns are in the user's
 * units. */
enum { OBSERVED_VALUE = MAX_VARIABLES };

typedef struct {
    Locus locus; /* `observed` also for a regression on fixed points */
    size_t term;
    ExprPool pool;
    Expr residual, by_quantity[MAX_QUANTITIES], by_unknown[MAX_UNKNOWNS];
    Quantity *quantities; /* those on the near face first */
    size_t count, near_count;
    bool linear;
    double size; /* what the residual is measured against */
} Law;

typedef struct {
    Law *items;
    size_t count;
} Laws;

/* The equations that count in the loss. */
Laws laws_of(const Problem *problem, bool has_training_split);
void laws_clear(Laws *laws);

/* What each node of the law varies with, as a new array. */
enum { WITH_AXIS = 1, WITH_LINE = 2, WITH_SOLUTION = 4 };
unsigned char *law_dependence(const Law *law, size_t axis);

/* Whether the slopes by the quantities are the same all along this axis. */
bool law_is_uniform(const Law *law, size_t axis);
