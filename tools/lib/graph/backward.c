/* Reverse-mode differentiation of a graph, by appending operations to it. */
#include "graph/graph.h"

#include "base/memory.h"

#include <assert.h>
#include <stdlib.h>

/* What is known of one tensor of the forward pass. */
typedef struct {
    Node gradient;  /* the sum of its users' contributions so far */
    bool activated; /* `gradient` already has the activation's derivative as a factor */
    size_t users;
    Activation activation; /* that made it, and what that activation's derivative needs */
    Node saved;
} Adjoint;

typedef struct {
    Graph *graph;
    Adjoint *adjoints;
    Node gradients;
} Backward;

static bool is_weight(const Backward *pass, Node node)
{
    return graph_shape(pass->graph, node).parent == pass->graph->parameters;
}

static bool wanted(const Backward *pass, Node node)
{
    return graph_shape(pass->graph, node).trained;
}

/* Where the next contribution to a node's gradient is written. A weight's first goes straight
 * to its place among the gradients. */
static Node destination(Backward *pass, Node node)
{
    Tensor shape = graph_shape(pass->graph, node);
    Node result = graph_tensor(pass->graph, shape.rows, shape.cols);
    if (is_weight(pass, node) && !pass->adjoints[node].gradient) {
        pass->graph->tensors[result].parent = pass->gradients;
        pass->graph->tensors[result].offset = shape.offset;
    }
    return result;
}

static void contribute(Backward *pass, Node node, Node part)
{
    Node *sum = &pass->adjoints[node].gradient;
    if (!*sum)
        *sum = part;
    else if (is_weight(pass, node))
        graph_emit(pass->graph, (Op){OP_COMBINE, {*sum, part}, {*sum}, .scale = {1, 1}});
    else
        *sum = graph_add(pass->graph, *sum, part);
}

/* Runs `op` to get a contribution to the gradient of `node`, if that is needed. A product
 * that is the node's only user also applies the derivative of the node's activation. */
static void contribute_by(Backward *pass, Node node, Op op)
{
    if (!wanted(pass, node))
        return;
    Adjoint *adjoint = &pass->adjoints[node];
    if (op.kind == OP_PRODUCT) {
        adjoint->activated = adjoint->saved && adjoint->users == 1;
        op.activation = adjoint->activated ? adjoint->activation : ACTIVATION_NONE;
        op.in[IN_SAVED] = adjoint->activated ? adjoint->saved : NO_NODE;
    }
    op.out[0] = destination(pass, node);
    contribute(pass, node, graph_emit(pass->graph, op));
}

static void contribute_scaled(Backward *pass, Node node, float scale, Node part)
{
    if (scale == 1 && wanted(pass, node) && !is_weight(pass, node))
        contribute(pass, node, part);
    else
        contribute_by(pass, node, (Op){OP_COMBINE, {part}, .scale = {scale}});
}

/* The gradient with respect to what went into the node's activation. */
static Node before_activation(Backward *pass, Node node)
{
    const Adjoint *adjoint = &pass->adjoints[node];
    if (!adjoint->saved || adjoint->activated)
        return adjoint->gradient;
    return graph_emit(pass->graph, (Op){OP_EPILOGUE,
                                        {adjoint->gradient, [IN_SAVED] = adjoint->saved},
                                        {destination(pass, node)},
                                        .activation = adjoint->activation});
}

static void dense_backward(Backward *pass, const Op *op, Node dz)
{
    assert(op->transpose_b && !op->in[IN_SAVED]);
    Node x = op->in[0], weight = op->in[1];
    contribute_by(pass, op->in[IN_BIAS], (Op){OP_COLUMN_SUM, .in = {dz}});
    contribute_by(pass, weight, (Op){OP_PRODUCT, {dz, x}, .transpose_a = true});
    contribute_by(pass, x, (Op){OP_PRODUCT, .in = {dz, weight}});
}

static void scaled_shift_backward(Backward *pass, const Op *op, Node dz)
{
    Node x = op->in[0], slope = op->in[1], shift = op->in[2];
    assert(!wanted(pass, x));
    Node dslope = destination(pass, slope), dshift = destination(pass, shift);
    graph_emit(pass->graph,
               (Op){OP_SCALED_SHIFT_GRAD, .in = {x, slope, shift, dz}, .out = {dslope, dshift}});
    contribute(pass, slope, dslope);
    contribute(pass, shift, dshift);
}

static void differentiate(Backward *pass, const Op *op)
{
    Node dz = before_activation(pass, op->out[0]);
    switch (op->kind) {
    case OP_PRODUCT: dense_backward(pass, op, dz); break;
    case OP_SCALED_SHIFT: scaled_shift_backward(pass, op, dz); break;
    case OP_COMBINE:
        contribute_scaled(pass, op->in[0], op->scale[0], dz);
        contribute_scaled(pass, op->in[1], op->scale[1], dz);
        break;
    default: abort(); /* a weight went through an operation that has no rule here */
    }
}

/* Counts each tensor's users, and has activations save what their derivatives need. */
static void survey(Backward *pass)
{
    Graph *graph = pass->graph;
    for (Op *op = graph->ops; op < graph->ops + graph->op_count; op++) {
        for (size_t i = 0; i < OP_INPUTS; i++)
            pass->adjoints[op->in[i]].users++;
        Node out = op->out[0];
        if (!op_has_epilogue(op->kind) || op->activation == ACTIVATION_NONE || !wanted(pass, out))
            continue;
        if (activation_keeps_derivative(op->activation))
            op->out[OUT_DERIVATIVE] = destination(pass, out);
        pass->adjoints[out].activation = op->activation;
        pass->adjoints[out].saved = op->out[OUT_DERIVATIVE] ? op->out[OUT_DERIVATIVE] : out;
    }
}

Node graph_backward(Graph *graph, Node loss)
{
    Tensor all = graph_shape(graph, graph->parameters);
    Node gradients = graph_keep(graph, graph_tensor(graph, all.rows, all.cols));
    Backward pass = {graph, allocate(graph->tensor_count, sizeof(Adjoint)), gradients};
    survey(&pass);
    for (size_t i = graph->op_count; i-- > 0;) {
        const Op op = graph->ops[i]; /* a copy, since the list grows */
        if (op.out[0] == loss) {
            assert(op.kind == OP_MEAN_SQUARE);
            Node residual = op.in[0];
            float scale = 2 / (float)graph_shape(graph, residual).rows;
            contribute_scaled(&pass, residual, scale, residual);
        } else if (pass.adjoints[op.out[0]].gradient) {
            differentiate(&pass, &op);
        }
    }
    free(pass.adjoints);
    return gradients;
}
