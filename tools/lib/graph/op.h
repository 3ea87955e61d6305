/* The operations of a graph: all that a back end has to implement. */
#pragma once

#include "base/random.h"
#include "expr/formula.h"

/* A float32 matrix in a graph. The zero value is "none", so operands may be left out. */
typedef size_t Node;
#define NO_NODE ((Node)0)

typedef enum {
    ACTIVATION_TANH,
    ACTIVATION_RELU,
    ACTIVATION_SIGMOID,
    ACTIVATION_SOFTSIGN,
    ACTIVATION_BSPLINE,
    ACTIVATION_NONE,
} Activation;

/* Operands are listed in the order of Op.in and Op.out; those in brackets are optional.
 *
 * Three operations end in the same *epilogue*, applied to each of their results z:
 *   forwards:                    out = act(z + bias), and derivative = act'(z + bias)
 *   backwards, given `saved`:    out = z * act'
 * `saved` is the forward pass's `derivative` if the activation keeps one, else its `out`. */
typedef enum {
    OP_PRODUCT,           /* a, b, [bias], [saved] -> out, [derivative]; z = a b */
    OP_EPILOGUE,          /* z, -, [bias], [saved] -> out, [derivative] */
    OP_SCALED_SHIFT,      /* x, slope, shift as bias -> out, [derivative]; see graph.h */
    OP_SCALED_SHIFT_GRAD, /* x, slope, shift, dz -> dslope, dshift */
    OP_FOURIER,           /* x, frequency -> [cos 2 pi f x, sin 2 pi f x] */
    OP_COLUMN_SUM,        /* a -> one row */
    OP_COMBINE,           /* a, [b] -> scale[0] a + scale[1] b; out may be a */
    OP_MEAN_SQUARE,       /* a -> sum of squares / rows */
    OP_UNIFORM,           /* -> this step's numbers from (-1, 1) */
    OP_SORT,              /* a column -> its values in rising order */
    OP_DRAW_ROWS,         /* a, b -> the same random rows of each, anew each step */
    OP_FORMULA,           /* points -> formula(points), computed in double */
    OP_RECORD,            /* a scalar -> row (step mod rows) of a log */
    OP_ADAM,              /* weights, gradients, mean, square: all but gradients change */
    OP_KINDS,
} OpKind;

enum { IN_BIAS = 2, IN_SAVED = 3, OP_INPUTS = 4, OUT_DERIVATIVE = 1, OP_OUTPUTS = 2 };

typedef struct {
    double rate;  /* at step 0; it follows a cosine down to zero */
    size_t steps; /* where the cosine reaches zero */
} Schedule;

typedef struct {
    OpKind kind;
    Node in[OP_INPUTS], out[OP_OUTPUTS];
    Activation activation;         /* of the epilogue */
    bool transpose_a, transpose_b; /* OP_PRODUCT; not both */
    float scale[2];                /* OP_COMBINE */
    RandomStream stream;           /* OP_UNIFORM, OP_DRAW_ROWS */
    const Formula *formula;        /* OP_FORMULA; must outlive the graph */
    Schedule schedule;             /* OP_ADAM */
} Op;

static inline bool op_has_epilogue(OpKind kind)
{
    return kind == OP_PRODUCT || kind == OP_EPILOGUE || kind == OP_SCALED_SHIFT;
}

/* Whether the derivative has to be stored, because it does not follow from the output. */
static inline bool activation_keeps_derivative(Activation activation)
{
    return activation == ACTIVATION_BSPLINE;
}
