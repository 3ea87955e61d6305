#include "graph/soap.h"

#include "base/memory.h"

static size_t reserve(size_t *used, size_t floats)
{
    size_t start = *used;
    *used += round_up(floats, ROW_ALIGNMENT);
    return start;
}

static SoapBlock lay_out(const Graph *graph, const Weight *weight, size_t *used)
{
    Tensor shape = graph_shape(graph, weight->node);
    SoapBlock block = {shape.offset, shape.rows, shape.cols,
                       shape.stride, 2,          .axes = {shape.rows, shape.cols}};
    for (size_t a = 0; a < MAX_WEIGHT_AXES && weight->axes[a]; block.axis_count = ++a)
        block.axes[a] = weight->axes[a];
    size_t size = shape.rows * shape.cols, longest = 0;
    block.cost = (double)size;
    for (size_t a = 0; a < block.axis_count; a++) {
        size_t n = block.axes[a];
        block.rotated[a] = n > 1 && n < size && n <= SOAP_LONGEST;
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
    block.work = reserve(used, block.work_floats);
    return block;
}

void graph_soap(Graph *graph, Node gradients, Schedule schedule)
{
    SoapBlock *blocks = graph_own(graph, NULL, graph->weight_count, sizeof *blocks);
    size_t count = 0, used = 0;
    for (const Weight *w = graph->weights; w < graph->weights + graph->weight_count; w++)
        if (graph_shape(graph, w->node).trained)
            blocks[count++] = lay_out(graph, w, &used);
    Node state = graph_keep(graph, graph_tensor(graph, 1, used));
    graph_emit(graph, (Op){OP_SOAP, .in = {graph->parameters, gradients, state}, .index = count,
                           .schedule = schedule, .blocks = blocks});
}
