/* A kernel is one thread's share of one operation.
 *
 * Threads divide an operation's results between them, and never a sum. So the number of threads
 * changes who computes a number, but not how. */
#pragma once

#include "base/memory.h"
#include "cpu/bases.h"
#include "graph/graph.h"

typedef struct {
    float *data; /* NULL for an operand that is left out */
    size_t rows, cols, stride;
} Matrix;

typedef struct Strips Strips;

typedef struct {
    const Op *op;
    Matrix in[OP_INPUTS], out[OP_OUTPUTS];
    Matrix *picked;               /* the tensor of each pick */
    void *plan;                   /* of a transform */
    const Strips *before, *after; /* a layer's two sides, where they lie in strips; see strips.h */
    size_t phase; /* of a kernel that has several; all threads end one before the next */
} Call;

enum { SOAP_PHASES = 3 };

/* A product takes b in blocks of at most this size, which stay in the L2 cache. */
enum { BLOCK_DEPTH = 320, BLOCK_COLS = 320, PACKED_FLOATS = BLOCK_DEPTH * BLOCK_COLS };

/* A sum over a mode's output channels is taken in this many interleaved parts. */
enum { MIX_CHAINS = 8 };

/* A formula node's values at a block of points, and what they vary with. */
typedef struct {
    _Alignas(64) FormulaColumn values;
    bool by_row, by_inner;
    Expr next; /* that varies with the same */
} FormulaNode;

/* c = keep c + scale a b, where a and b may be stored transposed. With a `keep` of 0, c is ignored.
 * With `upper`, c is symmetric, and what ends up below its diagonal is undefined. */
typedef struct {
    Matrix a, b, c;
    bool transpose_a, transpose_b, upper;
    float keep, scale;
} Product;

/* A whole product on one thread, of matrices whose rows need no padding. */
typedef void Multiply(const Product *product, float *packed);

typedef struct {
    size_t thread, threads, step;
    float
        *packed; /* this thread's own: PACKED_FLOATS, or more if a transform or a strip needs it */
    FormulaNode *nodes; /* likewise, and enough for any formula */
    Multiply *multiply; /* the kernel set's */
    const BasisKernels *bases;
} Worker;

typedef void Kernel(const Call *call, const Worker *worker);

typedef enum {
    STRIP_FIRST_LAYER,
    STRIP_LAYER,
    STRIP_INPUT_GRADIENT,
    STRIP_WEIGHT_GRADIENT,
    STRIP_BIAS_GRADIENT,
    STRIP_FIRST_GRADIENT,
    STRIP_KINDS,
} StripKind;

typedef struct KernelSet {
    const char *name;
    Kernel *run[OP_KINDS];          /* NULL where the portable kernel serves */
    Kernel *on_strips[STRIP_KINDS]; /* all of them, or none */
    Multiply *multiply;
    const BasisKernels *bases; /* NULL where products and LAPACK serve */
} KernelSet;

extern const KernelSet PORTABLE_KERNELS, AVX2_KERNELS, AVX512_KERNELS;

/* Portable kernels that have files of their own. */
Kernel formula_kernel, uniform_kernel, latin_kernel, cells_kernel, tuples_kernel, sort_kernel,
    draw_rows_kernel, gather_kernel, windows_kernel, turn_kernel, mix_kernel, mix_by_signal_kernel,
    mix_by_weight_kernel, soap_kernel;

typedef struct {
    size_t begin, end;
} Range;

/* This worker's part of 0 .. count, cut at multiples of `grain`. */
static inline Range share(const Worker *worker, size_t count, size_t grain)
{
    size_t grains = divide_up(count, grain);
    return (Range){min_size(count, grains * worker->thread / worker->threads * grain),
                   min_size(count, grains * (worker->thread + 1) / worker->threads * grain)};
}

static inline float *row_of(const Matrix *matrix, size_t row)
{
    return matrix->data + row * matrix->stride;
}

/* The rows of one part of a jet. */
static inline size_t points_of(const Call *call, const Matrix *matrix)
{
    return matrix->rows / jet_parts(call->op->jet);
}

/* The row that pick `k` takes for the points of row `i`. */
static inline size_t picked_index(const Call *call, size_t k, size_t i)
{
    const Pick *pick = &call->op->picks[k];
    if (pick->kind == PICK_LISTED)
        return pick->first + (size_t)(int32_t)row_of(&call->in[IN_TUPLES], pick->list)[i];
    return pick->first + (pick->kind == PICK_EACH || pick->kind == PICK_GRID ? i : 0);
}

static inline float *picked_row(const Call *call, size_t k, size_t i)
{
    return row_of(&call->picked[k], picked_index(call, k, i));
}

/* The length of a product's sums. */
static inline size_t product_depth(const Call *call)
{
    return call->op->transpose_a ? call->in[0].rows : call->in[0].cols;
}
