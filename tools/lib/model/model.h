/* Network architectures. A model only adds operations to a graph. */
#pragma once

#include "base/options.h"
#include "graph/graph.h"

typedef enum { SCHEME_REPNN, SCHEME_XAVIER, SCHEME_HE, SCHEME_UNIFORM } InitScheme;
typedef enum { SHIFTS_UNIFORM, SHIFTS_EVEN, SHIFTS_ZERO } ShiftScheme;

typedef struct {
    int model;                  /* an index into the table of models */
    int activation;             /* Activation */
    size_t width, layers, rank; /* the rank is unset, except in a tensor network that has one */
    int init;                   /* InitScheme */
    double nu_s, nu_l, nu_k;    /* standard deviations: first, other hidden and output layers */
    double nu_f, omega;         /* that of a tensor network's head; SIREN's first factor */
    int shifts;                 /* ShiftScheme */
    Reals scales, gamma;
    size_t inputs, outputs; /* from the problem */
} ModelSpec;

extern const Option MODEL_OPTIONS[];

/* Fills in whatever the flags left unset, and refuses flags that the model would ignore. */
bool model_resolve(ModelSpec *spec, size_t inputs, size_t outputs, Error *error);

/* From points, one a row and scaled to [-1, 1], to a row of fields for each. The points
 * may be a jet, unless the model is separable: then each axis's column may be one. */
Node model_build(Graph *graph, const ModelSpec *spec, Node points);

/* A tensor network is separable: u = head.weight (factors(x1) * factors(x2) * ...) + head.bias,
 * as in the paper's section 2. */
bool model_is_separable(const ModelSpec *spec);
Node model_factors(Graph *graph, const ModelSpec *spec, size_t axis, Node column);

typedef struct {
    Node weight, bias;
} Head;

Head model_head(Graph *graph, const ModelSpec *spec);

/* The number of factors if the model is separable, and otherwise that of fields. */
size_t model_last_width(const ModelSpec *spec);

const char *model_name(int index);
const char *activation_name(int index);
