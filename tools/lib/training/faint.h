/* More weight for the errors that leave only a faint residual.
 *
 * A derivative multiplies a wave by its frequency. So where a solution has fast waves, a slow error
 * hardly shows in the residual; nor does a wave that the equation carries by itself. On a whole
 * lattice, two small products take the residual's part along each such wave. That part then counts
 * nearly as much as the error which it implies. */
#pragma once

#include "sampling/sampling.h"
#include "survey/survey.h"

typedef struct {
    const Problem *problem;
    const Survey *survey;
    size_t equation;
    const Reals *lattice;
    Node steps; /* their count so far; NO_NODE for the full weights at once */
} Faint;

/* `square`, the residual's mean square, with those parts added. Off a whole lattice it is returned
 * as it is, since a mean over random points is too noisy to be magnified. */
Node faint_square(Graph *graph, const Faint *faint, const Site *site, Node residual, Node square);

/* How many times larger than the root of that an error may still be. */
double faint_blindness(const Faint *faint, const Site *site);
