#include "cpu/strips.h"

#include <stdlib.h>
#include <string.h>

static const Op *find_product(const Graph *graph, size_t operand, Node node)
{
    for (const Op *op = graph->ops; op < graph->ops + graph->op_count; op++)
        if (op->kind == OP_PRODUCT && op->in[operand] == node)
            return op;
    return NULL;
}

/* How many rows from its first a pick may reach, or SIZE_MAX. */
static size_t rows_picked(const Graph *graph, const Op *op, const Pick *pick)
{
    if (pick->kind == PICK_ONE)
        return 1;
    if (pick->kind == PICK_EACH)
        return graph_shape(graph, op->kind == OP_FACTORS_GRAD ? op->in[IN_GRADIENT] : op->out[0])
            .rows;
    for (const Op *maker = graph->ops; pick->kind == PICK_LISTED && maker < op; maker++)
        if (maker->kind == OP_TUPLES && maker->out[0] == op->in[IN_TUPLES])
            return maker->walks[pick->list].count;
    return SIZE_MAX;
}

/* An equation with u_xx needs u_x in every layer but the last. */
static unsigned parts_read(const Graph *graph, const Op *layer, size_t points)
{
    const unsigned all = (1U << jet_parts(layer->jet)) - 1;
    Node table = layer->out[0];
    unsigned read =
        layer->activation == ACTIVATION_NONE && !graph_shape(graph, table).kept ? 1 : all;
    for (const Op *op = layer + 1; op < graph->ops + graph->op_count; op++)
        for (size_t i = 0; i < op_input_count(op); i++) {
            if (op_input(op, i) != table)
                continue;
            const Pick *pick = i < OP_INPUTS ? NULL : &op->picks[i - OP_INPUTS];
            bool within = pick && op->kind != OP_FORMULA &&
                          rows_picked(graph, op, pick) <= points - pick->first % points;
            read |= within ? 1U << pick->first / points : all;
        }
    return read;
}

/* The backward pass applies an activation's derivative within a product only if that product was
 * the activation's one user. */
static void take_layer(Layout *layout, const Op *op)
{
    Graph *graph = &layout->graph;
    Node out = op->out[0], saved = op->out[OUT_DERIVATIVE] ? op->out[OUT_DERIVATIVE] : out;
    const Op *next = find_product(graph, 0, out), *back = find_product(graph, IN_SAVED, saved);
    Tensor shape = graph_shape(graph, out);
    if (!back || !next || !next->transpose_b || shape.kept)
        return;
    size_t parts = jet_parts(op->jet), points = shape.rows / parts;
    Strips *strips = &layout->layers[layout->layer_count++];
    *strips = (Strips){NULL,   divide_up(points, STRIP_POINTS),
                       points, shape.cols,
                       parts,  .parts_read = parts_read(graph, next, points)};
    strips->closed_up.parts = part_position(strips, parts);
    strips->items = allocate(strips->count, sizeof(Strip));
    layout->of_node[out] = layout->of_node[saved] = layout->of_node[back->out[0]] = strips;
}

/* Leaves the parts that nothing reads out of a layer's matrix, and out of its gradient. */
static void close_up(Layout *layout, Node table, const Strips *before)
{
    Graph *graph = &layout->graph;
    const size_t points = before->points;
    Node gradient = NO_NODE;
    Pick *pick = layout->picks;
    for (Op *op = graph->ops; op < graph->ops + graph->op_count; op++) {
        for (size_t k = 0; k < op->pick_count; k++, pick++) {
            if (pick->node != table)
                continue;
            pick->first =
                part_position(before, pick->first / points) * points + pick->first % points;
            gradient = op->kind == OP_FACTORS_GRAD && op->index == k ? op->out[0] : gradient;
        }
        if (op->kind == OP_COLUMN_SUM && op->in[0] == gradient)
            op->jet = &before->closed_up;
    }
    graph->tensors[table].rows = before->closed_up.parts * points;
    if (gradient)
        graph->tensors[gradient].rows = graph->tensors[table].rows;
}

static void *copy_of(const void *items, size_t count, size_t size)
{
    void *copy = allocate(count, size);
    return count ? memcpy(copy, items, count * size) : copy;
}

static void copy_graph(Layout *layout, const Graph *graph)
{
    layout->graph = *graph;
    layout->graph.tensors = copy_of(graph->tensors, graph->tensor_count, sizeof(Tensor));
    Op *ops = layout->graph.ops = copy_of(graph->ops, graph->op_count, sizeof(Op));
    Pick *picks = layout->picks = allocate(graph_pick_count(graph), sizeof(Pick));
    for (size_t i = 0; i < graph->op_count; i++) {
        ops[i].picks = picks;
        for (size_t k = 0; k < ops[i].pick_count; k++)
            *picks++ = graph->ops[i].picks[k];
    }
}

static size_t floats_with_lists(const Strips *strips)
{
    return 2 * round_up(strips->neurons, ROW_ALIGNMENT) +
           strip_floats(strips->neurons, strips->parts);
}

/* Every strip has room for all neurons, but only the pages that it fills are ever taken. */
bool layout_allocate(Layout *layout, Error *error)
{
    if (layout->layer_count == 0)
        return true;
    const Strips *end = layout->layers + layout->layer_count;
    for (const Strips *strips = layout->layers; strips < end; strips++)
        layout->bytes += strips->count * floats_with_lists(strips) * sizeof(float);
    float *next = layout->memory =
        reserve_pages(layout->bytes, "a network of this size at this batch", error);
    for (const Strips *strips = layout->layers; next && strips < end; strips++)
        for (size_t i = 0; i < strips->count; i++, next += floats_with_lists(strips)) {
            size_t row = round_up(strips->neurons, ROW_ALIGNMENT);
            strips->items[i] = (Strip){0, (uint32_t *)next, next + row, next + 2 * row};
        }
    return layout->memory;
}

void layout_choose(Layout *layout, const Graph *graph, size_t least_points)
{
    *layout = (Layout){.of_node = allocate(graph->tensor_count, sizeof(Strips *)),
                       .layers = allocate(graph->op_count, sizeof(Strips))};
    copy_graph(layout, graph);
    Tensor *tensors = layout->graph.tensors;
    for (const Op *op = graph->ops; op < graph->ops + graph->op_count; op++) {
        bool first = op->kind == OP_SCALED_SHIFT &&
                     tensors[op->out[0]].rows / jet_parts(op->jet) >= least_points;
        bool later = op->kind == OP_PRODUCT && op->transpose_b && layout->of_node[op->in[0]];
        if ((first || later) && op->activation == ACTIVATION_TANH)
            take_layer(layout, op);
    }
    if (layout->layer_count == 0)
        return;
    for (const Op *op = graph->ops; op < graph->ops + graph->op_count; op++) {
        const Strips *before = strip_kind(op) == STRIP_LAYER ? layout->of_node[op->in[0]] : NULL;
        if (before && before->closed_up.parts < before->parts)
            close_up(layout, op->out[0], before);
    }
    for (Node node = 0; node < graph->tensor_count; node++)
        if (layout->of_node[node])
            tensors[node].rows = 0;
    graph_place_temporaries(&layout->graph);
}

void layout_clear(Layout *layout)
{
    for (size_t i = 0; i < layout->layer_count; i++)
        free(layout->layers[i].items);
    release_pages(layout->memory, layout->bytes);
    free(layout->layers);
    free(layout->of_node);
    free(layout->picks);
    free(layout->graph.ops);
    free(layout->graph.tensors);
}

StripKind strip_kind(const Op *op)
{
    switch (op->kind) {
    case OP_SCALED_SHIFT: return STRIP_FIRST_LAYER;
    case OP_SCALED_SHIFT_GRAD: return STRIP_FIRST_GRADIENT;
    case OP_COLUMN_SUM: return STRIP_BIAS_GRADIENT;
    case OP_PRODUCT:
        return op->transpose_b   ? STRIP_LAYER
               : op->transpose_a ? STRIP_WEIGHT_GRADIENT
                                 : STRIP_INPUT_GRADIENT;
    default: return STRIP_KINDS;
    }
}

bool layout_bind(const Layout *layout, Call *call)
{
    const Op *op = call->op;
    const Node SIDES[STRIP_KINDS + 1][2] = {
        [STRIP_FIRST_LAYER] = {NO_NODE, op->out[0]},
        [STRIP_LAYER] = {op->in[0], op->out[0]},
        [STRIP_INPUT_GRADIENT] = {op->out[0], op->in[0]},
        [STRIP_WEIGHT_GRADIENT] = {op->in[1], op->in[0]},
        [STRIP_BIAS_GRADIENT] = {NO_NODE, op->in[0]},
        [STRIP_FIRST_GRADIENT] = {NO_NODE, op->in[3]},
    };
    call->before = layout->of_node[SIDES[strip_kind(op)][0]];
    call->after = layout->of_node[SIDES[strip_kind(op)][1]];
    return call->before || call->after;
}

/* A copy of the weights, and two strips of the wider side with their lists. */
size_t layout_scratch_floats(const Layout *layout, const Op *op)
{
    Call call = {.op = op};
    if (!layout_bind(layout, &call) || !call.before)
        return 0;
    size_t inputs = round_up(call.before->neurons, ROW_ALIGNMENT);
    size_t outputs = round_up(
        graph_shape(&layout->graph, op->transpose_b ? op->out[0] : op->in[0]).cols, ROW_ALIGNMENT);
    size_t wider = max_size(inputs, outputs) + CHUNK;
    return inputs * outputs + 2 * strip_floats(wider, MOST_PARTS) + 16 * wider;
}
