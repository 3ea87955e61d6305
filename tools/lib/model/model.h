/* Network architectures. A model only adds operations to a graph. */
#pragma once

#include "base/options.h"
#include "graph/graph.h"

typedef enum { SCHEME_REPNN, SCHEME_XAVIER, SCHEME_HE, SCHEME_UNIFORM } InitScheme;
typedef enum { SHIFTS_UNIFORM, SHIFTS_EVEN, SHIFTS_ZERO } ShiftScheme;

typedef struct {
    int model;      /* an index into the table of models */
    int activation; /* Activation */
    size_t width, layers;
    int init;                /* InitScheme */
    double nu_s, nu_l, nu_k; /* standard deviations: first, other hidden and output layers */
    int shifts;              /* ShiftScheme */
    Reals scales, gamma;
    size_t inputs, outputs; /* from the problem */
} ModelSpec;

extern const Option MODEL_OPTIONS[];

/* Fills in whatever the flags left unset, and refuses flags that the model would ignore. */
bool model_resolve(ModelSpec *spec, size_t inputs, size_t outputs, Error *error);

/* From points, one a row and scaled to [-1, 1], to a row of fields for each. */
Node model_build(Graph *graph, const ModelSpec *spec, Node points);
