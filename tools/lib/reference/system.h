/* A problem's equations as a periodic semilinear system, u_t = L u + N(u), with the unknowns at
 * their true values. L has constant coefficients, and acts on each field by itself. */
#pragma once

#include "problem/problem.h"

enum { MAX_SPACE_AXES = 2 };

/* A derivative in space. */
typedef struct {
    size_t field;
    unsigned char order[MAX_SPACE_AXES];
    double coefficient; /* in L */
} Derivative;

/* The variables of both formulas are the axes of space, then time, then `inputs`. */
enum { SYSTEM_TIME = MAX_SPACE_AXES, SYSTEM_INPUTS };

typedef struct {
    size_t dimensions, field_count;
    size_t axes[MAX_SPACE_AXES]; /* the problem's numbers for them */
    Derivative linear[MAX_QUANTITIES], inputs[MAX_QUANTITIES];
    size_t linear_count, input_count;
    Formula nonlinear, initial; /* each with an output for every field */
} System;

/* Refuses any other kind of problem, with the reason. Clear the system whatever the outcome. */
bool system_from_problem(System *system, const Problem *problem, Error *error);
void system_clear(System *system);
