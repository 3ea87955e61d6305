#include "graph/soap.h"

#include "base/memory.h"

/* What the padded rows of a very small basis need beyond that; see cpu/bases.h. */
enum { SMALL_BASIS_ROOM = 2 * ROW_ALIGNMENT * ROW_ALIGNMENT };

static size_t reserve(size_t *used, size_t floats)
{
    size_t start = *used;
    *used += round_up(floats, ROW_ALIGNMENT);
    return start;
}

static SoapBlock lay_out(const Graph *graph, const Weight *weight, SoapRecipe recipe, size_t *used)
{
    Tensor shape = graph_shape(graph, weight->node);
    SoapBlock block = {shape.offset, shape.rows, shape.cols,
                       shape.stride, 2,          .axes = {shape.rows, shape.cols}};
    for (size_t a = 0; a < MAX_WEIGHT_AXES && weight->axes[a]; block.axis_count = ++a)
        block.axes[a] = weight->axes[a];
    size_t size = shape.rows * shape.cols, longest = 0;
    block.cost = (double)size;
    block.gain = recipe.warm_up && weight->gain > 0 ? (float)weight->gain : 1;
    for (size_t a = 0; a < block.axis_count; a++) {
        size_t n = block.axes[a];
        block.rotated[a] = n > 1 && (n < size || recipe.vectors) && n <= recipe.longest;
        if (!block.rotated[a])
            continue;
        block.gram[a] = reserve(used, n * n);
        block.basis[a] = reserve(used, n * n);
        block.cost += 3 * (double)(n * size) + (double)(n * n * n) / 2;
        longest = max_size(longest, n);
    }
    block.mean = reserve(used, size);
    block.square = reserve(used, size);
    block.spare[0] = reserve(used, size);
    block.spare[1] = reserve(used, size);
    block.work_floats = 2 * longest * longest + 64 * longest + 1; /* what LAPACK asks for */
    block.work = reserve(used, block.work_floats + (recipe.vectors ? SMALL_BASIS_ROOM : 0));
    return block;
}

static void remember(Graph *graph, Node state, const SoapBlock *block, const char *weight)
{
    static const char *const GRAMS[] = {"gram1", "gram2", "gram3", "gram4"};
    static const char *const BASES[] = {"basis1", "basis2", "basis3", "basis4"};
    size_t rows = block->rows, cols = block->cols;
    graph_remember(graph, graph_part(graph, state, block->mean, rows, cols, cols), "mean", weight);
    graph_remember(graph, graph_part(graph, state, block->square, rows, cols, cols), "square",
                   weight);
    for (size_t a = 0; a < block->axis_count; a++) {
        size_t n = block->axes[a];
        if (!block->rotated[a])
            continue;
        graph_remember(graph, graph_part(graph, state, block->gram[a], n, n, n), GRAMS[a], weight);
        graph_remember(graph, graph_part(graph, state, block->basis[a], n, n, n), BASES[a], weight);
    }
}

void graph_soap(Graph *graph, Node gradients, Schedule schedule, size_t longest)
{
    graph_soap_by(graph, gradients, schedule, soap_usual(longest));
}

void graph_soap_by(Graph *graph, Node gradients, Schedule schedule, SoapRecipe recipe)
{
    SoapBlock *blocks = graph_own(graph, NULL, graph->weight_count, sizeof *blocks);
    size_t count = 0, used = 0;
    for (const Weight *w = graph->weights; w < graph->weights + graph->weight_count; w++)
        if (graph_shape(graph, w->node).trained)
            blocks[count++] = lay_out(graph, w, recipe, &used);
    Node state = graph_keep(graph, graph_tensor(graph, 1, used));
    for (size_t w = 0, block = 0; w < graph->weight_count; w++)
        if (graph_shape(graph, graph->weights[w].node).trained)
            remember(graph, state, &blocks[block++], graph->weights[w].name);
    graph_emit(graph, (Op){OP_SOAP, .in = {graph->parameters, gradients, state}, .index = count,
                           .schedule = schedule, .soap = recipe, .blocks = blocks});
}

/* A step takes a Gram matrix and two rotations along each axis. A refresh takes two more rotations,
 * a power iteration and a QR. */
double graph_soap_flops(const Graph *graph)
{
    const Op *op = graph_soap_op(graph);
    double flops = 0;
    for (size_t i = 0; op && i < op->index; i++) {
        const SoapBlock *block = &op->blocks[i];
        for (size_t a = 0; a < block->axis_count; a++) {
            double n = block->rotated[a] ? (double)block->axes[a] : 0;
            double rotation = 2 * n * (double)(block->rows * block->cols);
            flops += 2.5 * rotation +
                     (2 * rotation + (2 + 8.0 / 3) * n * n * n) / (double)op->soap.interval;
        }
    }
    return flops;
}
