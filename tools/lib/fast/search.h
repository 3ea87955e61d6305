/* The state of a search for the widths, the ranks and the weights. It never sees the test split. */
#pragma once

#include "fast/sheet.h"
#include "settings/settings.h"

/* What fresh points say of a solution. Each residual is relative to the size of its equation's
 * terms. */
typedef struct {
    double residual;            /* of the equations; infinite if it is not a number */
    double misfit;              /* of the measurements that are held out, or else of all */
    double roughness[MAX_AXES]; /* the part of `residual` that is finer than each axis's cells */
} Gauge;

/* A relative residual above this is worth another way of solving. */
#define STALLED 5e-3

/* In flops: about a fifth of a second, and two seconds. */
#define LEAST_EFFORT 5e9
#define MOST_EFFORT 5e10

typedef struct Search Search;
struct Search {
    const Problem *problem;
    Laws laws;
    Rows fitted, held_out;
    Solution solution;
    Gauge gauge;
    RandomStream stream;
    bool has_equations, fixed_width;
    double emphasis; /* of the equations' residuals against the misfit; 0 leaves them out */
    double caution;  /* see Penalty */

    double tolerance, deadline;
    size_t most_solves, most_rank;
    size_t solves;
    double most_work;
    double effort;       /* the work that one solve may take, which limits the ranks */
    bool cramped;        /* it did, in the last sweep */
    double work;         /* in flops, by an estimate that depends on no clock */
    const char *verdict; /* why it stopped */
    double last_change;  /* of the fields, at the last refinement; NaN before one */

    void (*watch)(const Search *search, void *watcher); /* after each sweep */
    void *watcher;
};

/* Sets the verdict if a limit has been reached. */
bool search_must_stop(Search *search);

/* One Gauss-Newton step along each axis in turn, and then search_gauge(). */
void search_sweep(Search *search);

/* The same for the unknowns alone, until they settle. */
void search_fit_unknowns(Search *search);

/* Measures the solution, and weighs the laws anew. It looks along one axis, or with MAX_AXES all.
 */
void search_gauge(Search *search, size_t only_axis);

/* Chooses widths by the misfit, and by the equations' residuals. */
void search_measurements(Search *search);
void search_equations(Search *search);

/* Before any solve, the residual is the source. This spares the solves on cells too wide to show
 * it. */
void search_resolve_sources(Search *search);

/* For a nonlinear initial-value problem. Unless it returns true, the solution is of no use. */
bool search_can_march(const Search *search);
bool search_march(Search *search);

/* Fits measurements that fill a large grid, in one pass. False if these do not. */
bool search_grid(Search *search, Split train);

/* The whole search. */
void search_run(Search *search, Split train);

/* What a law's mean square counts for. */
double search_weight(const Search *search, const Law *law);

Guess guess_of(const Solution *solution, size_t axis);
