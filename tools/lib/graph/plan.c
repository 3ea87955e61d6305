/* Places a graph's tensors in one block of memory. */
#include "graph/graph.h"

#include "base/memory.h"

#include <stdlib.h>
#include <string.h>

/* The tensors that are alive, in the order of their offsets. */
typedef struct {
    Node *nodes;
    size_t count;
} Alive;

static size_t floats_of(const Tensor *tensor)
{
    return round_up(tensor->rows * tensor->stride, ROW_ALIGNMENT);
}

/* First fit, above the kept tensors, which end at `base`. */
static void place(Graph *graph, Alive *alive, size_t base, Node node)
{
    Tensor *tensor = &graph->tensors[node];
    size_t at = 0;
    for (tensor->offset = base; at < alive->count; at++) {
        const Tensor *other = &graph->tensors[alive->nodes[at]];
        if (tensor->offset + floats_of(tensor) <= other->offset)
            break;
        tensor->offset = other->offset + floats_of(other);
    }
    memmove(alive->nodes + at + 1, alive->nodes + at, (alive->count++ - at) * sizeof(Node));
    alive->nodes[at] = node;
    graph->floats = max_size(graph->floats, tensor->offset + floats_of(tensor));
}

static void release(Alive *alive, const size_t *last_use, size_t op)
{
    size_t count = 0;
    for (size_t i = 0; i < alive->count; i++)
        if (last_use[alive->nodes[i]] > op)
            alive->nodes[count++] = alive->nodes[i];
    alive->count = count;
}

/* Whether an output is also an input, and so has its place already. */
static bool updates(const Op *op, Node out)
{
    for (size_t i = 0; i < OP_INPUTS; i++)
        if (op->in[i] == out)
            return true;
    return false;
}

void graph_place_temporaries(Graph *graph)
{
    size_t base = graph->floats = graph->kept_floats;
    size_t *last_use = allocate(graph->tensor_count, sizeof *last_use);
    for (size_t op = 0; op < graph->op_count; op++)
        for (size_t i = 0; i < op_input_count(&graph->ops[op]); i++)
            last_use[op_input(&graph->ops[op], i)] = op;

    Alive alive = {allocate(graph->tensor_count, sizeof(Node)), 0};
    for (size_t op = 0; op < graph->op_count; op++) {
        for (size_t i = 0; i < OP_OUTPUTS; i++) {
            Node node = graph->ops[op].out[i];
            if (node && !graph->tensors[node].kept && !graph->tensors[node].parent &&
                !updates(&graph->ops[op], node))
                place(graph, &alive, base, node);
        }
        release(&alive, last_use, op);
    }
    free(alive.nodes);
    free(last_use);
}

void graph_plan(Graph *graph)
{
    Tensor *end = graph->tensors + graph->tensor_count;
    for (Tensor *tensor = graph->tensors; tensor < end; tensor++)
        if (tensor->kept && !tensor->parent) {
            tensor->offset = graph->kept_floats;
            graph->kept_floats += floats_of(tensor);
        }
    for (Tensor *tensor = graph->tensors; tensor < end; tensor++)
        if (tensor->parent)
            tensor->offset += graph->tensors[tensor->parent].offset;
    graph_place_temporaries(graph);
}
