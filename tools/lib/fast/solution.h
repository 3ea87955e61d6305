/* The fields, in Tucker's form: a few orthonormal factors on each axis, and a core that weighs all
 * their products. A tensor network holds that exactly, and unlike the network's own form it has a
 * best rank that singular values reveal. */
#pragma once

#include "base/random.h"
#include "fast/basis.h"
#include "problem/problem.h"

typedef struct {
    Basis basis;
    size_t rank;
    double *factors; /* a row for each bump; the most important factor first */
} Mode;

typedef struct {
    const Problem *problem;
    Mode modes[MAX_AXES];
    double *core; /* by field, then by each axis's factor */
    double
        amplitude[MAX_FIELDS]; /* what a field's core is in multiples of, by the network's units */
    bool measured[MAX_FIELDS]; /* the amplitude is that of its measurements, and stays */
    double unknowns[MAX_UNKNOWNS]; /* as they are trained; see run/unknowns.h */
    double smoothing;              /* the weight of the penalty on roughness */
    size_t time;                   /* only the first `horizon` of this axis counts; see march.c */
    double horizon;
} Solution;

/* Every field is `level` everywhere. */
Solution solution_new(const Problem *problem, const Basis *bases, double level);
Solution solution_copy(const Solution *solution);
void solution_clear(Solution *solution);

/* With the other axes' factors held, the fields are linear in one axis's *slab*: a row for each of
 * its bumps, and a column for each field and each of the `products` of the other factors. */
size_t solution_products(const Solution *solution, size_t axis);
double *solution_slab(const Solution *solution, size_t axis);

/* Makes a slab the solution. It keeps the factors that matter more than `tolerance`, and `spare`
 * more. */
void solution_absorb(Solution *solution, size_t axis, const double *slab, double tolerance,
                     size_t spare);

/* The axis with the most factors, whose slab has the fewest columns. */
size_t solution_leading_axis(const Solution *solution);

/* Drops the other axes' least factors until there are at most this many products. */
void solution_limit(Solution *solution, size_t axis, size_t products);

/* Adds random factors, of no weight, for the next slab to make use of. */
void solution_enrich(Solution *solution, size_t axis, size_t rank, RandomStream stream,
                     size_t turn);

/* Moves the factors to another basis. Past the horizon they become constant. */
void solution_rebase(Solution *solution, size_t axis, Basis basis);

/* The part of an axis that counts. */
static inline double solution_share(const Solution *solution, size_t axis)
{
    return axis == solution->time ? solution->horizon : 1;
}

/* Sets the other amplitudes to the fields' root mean squares. */
void solution_normalise(Solution *solution);

/* The products at a point in the user's units, for each of some derivatives. */
void solution_products_at(const Solution *solution, size_t axis, const double *point,
                          const Quantity *quantities, size_t count, double *const *products);

/* In the user's units, one point a row. Returns a new array. */
double *solution_predict(const Solution *solution, const double *points, size_t count);
