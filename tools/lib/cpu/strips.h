/* A layout for RepNN's tanh layers that holds only the neurons which are not saturated.
 *
 * Beyond |z| = 9.02, tanh is exactly 1 or -1 in float32, and all its derivatives are exactly zero.
 * Neighbours in a sorted batch saturate the same neurons. So the points are taken in strips, and a
 * strip lists its *live* neurons: those that are unsaturated at any of its points. A product then
 * runs from live neurons to live neurons, and the others' signs are added once for the strip.
 *
 * The operations keep their meaning. Only tensors that no other kernel reads are laid out so. */
#pragma once

#include "cpu/kernels.h"

enum {
    STRIP_POINTS = 32,
    CHUNK = ROW_ALIGNMENT, /* one part of one neuron's jet, at neighbouring points */
    PART_CHUNKS = STRIP_POINTS / CHUNK,
    MOST_PARTS = 5,
    NEURON_GROUP = 6, /* neurons that a product takes at once */
};

/* From here on exp(2 z) > 2^26, so that adding 2 to it changes nothing: see vec_tanh. */
#define SATURATED 9.02F

/* One layer at one strip of points. The backward pass replaces its outputs by their gradients. */
typedef struct {
    size_t count;   /* of live neurons */
    uint32_t *live; /* their numbers, in rising order */
    float *signs;   /* a padded row: each saturated neuron's output, and zero for the others */
    float *chunks;  /* [part][chunk of points][live neuron][point] */
} Strip;

struct Strips {
    Strip *items;
    size_t count, points, neurons, parts;
    unsigned parts_read; /* a bit for each part of the next layer's jet that anything reads */
    Jet closed_up;       /* of those parts alone; it only counts them */
};

/* The next layer's matrix holds only the parts that are read. This is the place of one among them.
 */
static inline size_t part_position(const Strips *before, size_t part)
{
    return (size_t)__builtin_popcount(before->parts_read & ((1U << part) - 1));
}

/* Floats from a chunk of one neuron to its next. The last group of neurons is padded. */
static inline size_t chunk_gap(size_t live)
{
    return round_up(live, NEURON_GROUP) * CHUNK;
}

/* For any number of live neurons. Kernels may read a little past the last. */
static inline size_t strip_floats(size_t neurons, size_t parts)
{
    return parts * PART_CHUNKS * chunk_gap(neurons) + (size_t)CHUNK * CHUNK;
}

/* A graph as the CPU runs it: with some tensors in strips, and the others planned anew. */
typedef struct {
    Graph graph;      /* it owns only its tensors and operations */
    Pick *picks;      /* those of all operations */
    Strips **of_node; /* NULL for a tensor that is a matrix */
    Strips *layers;
    size_t layer_count;
    void *memory;
    size_t bytes;
} Layout;

/* Takes the trained tanh layers that follow RepNN's first, on `least_points` or more. */
void layout_choose(Layout *layout, const Graph *graph, size_t least_points);
bool layout_allocate(Layout *layout, Error *error);
void layout_clear(Layout *layout);

/* Tells a call which of its operands lie in strips. False if none does. */
bool layout_bind(const Layout *layout, Call *call);

/* The kernel for an operation that has some. */
StripKind strip_kind(const Op *op);

/* What a thread needs of its own for that operation. */
size_t layout_scratch_floats(const Layout *layout, const Op *op);
