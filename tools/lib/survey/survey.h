/* What a problem shows before any training: how large its fields are, how fast they vary, and what
 * a large residual would be. It reads the equations and the training split, and no `exact` line
 * that an equation does not use. A change of units changes the sizes in proportion, and nothing
 * else. */
#pragma once

#include "store/dataset.h"
#include "survey/spectrum.h"
#include "survey/waves.h"

typedef struct {
    Spread fields[MAX_FIELDS];
    Band bands[MAX_AXES]; /* of the data, the sources, the conditions and the free waves */
    /* The frequency at which an equation's highest derivative along the axis matches its other
     * terms: that of a wave or a layer that the solution may have, though no source shows it. */
    double finest[MAX_AXES];
    size_t readings[MAX_AXES]; /* distinct values on each axis, for data on a line or a grid */
    /* For each equation, its residual where the fields are wrong by their own size. */
    double *units;
    Symbol *symbols; /* and its terms, for fields of that size */
    size_t count;
} Survey;

Survey survey_of(const Problem *problem, Split train);

/* Frees the units and the symbols. */
void survey_clear(Survey *survey);
