/* Reverse-mode differentiation of a graph, by appending operations to it. */
#include "graph/graph.h"

#include "base/memory.h"

#include <assert.h>
#include <stdlib.h>

/* What is known of one tensor of the forward pass. */
typedef struct {
    Node gradient;  /* the sum of its users' contributions so far */
    bool activated; /* `gradient` already has the activation's derivative as a factor */
    bool unshared;  /* no other node has this `gradient`, so it can be added to in place */
    size_t users;
    Activation activation; /* that made it, and what that activation's derivative needs */
    Node saved;
} Adjoint;

typedef struct {
    Graph *graph;
    Adjoint *adjoints;
    Node gradients;
    Op *postponed; /* see factors_backward */
    size_t postponed_count;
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
    pass->adjoints[node].unshared = is_weight(pass, node) || *sum != part;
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
        op.jet = adjoint->activated ? graph_shape(pass->graph, node).jet : NULL;
    }
    op.out[0] = destination(pass, node);
    contribute(pass, node, graph_emit(pass->graph, op));
    adjoint->unshared = true;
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
                                        .jet = graph_shape(pass->graph, node).jet,
                                        .activation = adjoint->activation});
}

static void product_backward(Backward *pass, const Op *op, Node dz)
{
    assert(!op->in[IN_SAVED]);
    Node a = op->in[0], b = op->in[1];
    contribute_by(pass, op->in[IN_BIAS], (Op){OP_COLUMN_SUM, .in = {dz}, .jet = op->jet});
    if (op->transpose_b) {
        contribute_by(pass, b, (Op){OP_PRODUCT, {dz, a}, .transpose_a = true});
        contribute_by(pass, a, (Op){OP_PRODUCT, .in = {dz, b}});
    } else if (op->transpose_a) {
        contribute_by(pass, b, (Op){OP_PRODUCT, .in = {a, dz}});
        contribute_by(pass, a, (Op){OP_PRODUCT, {b, dz}, .transpose_b = true});
    } else {
        contribute_by(pass, b, (Op){OP_PRODUCT, {a, dz}, .transpose_a = true});
        contribute_by(pass, a, (Op){OP_PRODUCT, {dz, b}, .transpose_b = true});
    }
}

static void scaled_shift_backward(Backward *pass, const Op *op, Node dz)
{
    Node x = op->in[0], slope = op->in[1], shift = op->in[2];
    assert(!wanted(pass, x));
    Node dslope = destination(pass, slope), dshift = destination(pass, shift);
    graph_emit(pass->graph, (Op){OP_SCALED_SHIFT_GRAD, .in = {x, slope, shift, dz},
                                 .out = {dslope, dshift}, .jet = op->jet});
    contribute(pass, slope, dslope);
    contribute(pass, shift, dshift);
}

/* A table is read by many small products, so each adds to its gradient in place. */
static void add_to_table(Backward *pass, Op back)
{
    Node table = back.picks[back.index].node;
    if (!pass->adjoints[table].unshared) {
        contribute_by(pass, table, back);
        return;
    }
    back.out[0] = back.in[IN_SUM] = pass->adjoints[table].gradient;
    graph_emit(pass->graph, back);
}

/* With a head, `dout` is small. A table's gradient can then wait until the pass reaches the table,
 * so that only one axis's is in memory at a time. */
static void factors_backward(Backward *pass, const Op *op, Node dout)
{
    Op back = *op;
    back.kind = OP_FACTORS_GRAD;
    back.in[IN_GRADIENT] = dout;
    back.index = op->pick_count;
    contribute_by(pass, op->in[IN_HEAD], back);
    for (back.index = 0; back.index < op->pick_count; back.index++)
        if (op->in[IN_HEAD] && !is_weight(pass, op->picks[back.index].node)) {
            pass->postponed = grow(pass->postponed, pass->postponed_count, sizeof back);
            pass->postponed[pass->postponed_count++] = back;
        } else {
            add_to_table(pass, back);
        }
}

static void catch_up(Backward *pass, Node table)
{
    for (size_t i = 0; i < pass->postponed_count; i++)
        if (pass->postponed[i].picks[pass->postponed[i].index].node == table)
            add_to_table(pass, pass->postponed[i]);
}

/* As far as float32 can tell. */
static bool is_one(const ExprPool *pool, Expr expr)
{
    return pool->nodes[expr].kind == EXPR_NUMBER && fabs(pool->nodes[expr].number - 1) < 1e-12;
}

/* The gradient by one of the tensors that a formula picks from: `dout` times the symbolic
 * derivatives. The tensor has either a value for each point, or one row that all points share. */
static void formula_backward_to(Backward *pass, const Op *op, Node dout, Pick input)
{
    Graph *graph = pass->graph;
    size_t count = op->pick_count;
    Pick *picks = allocate(count + 1, sizeof *picks);
    Expr *variables = allocate(count, sizeof *variables);
    Formula back = {.inputs = count + 1};
    ExprPool *pool = &back.pool;
    for (size_t v = 0; v < count; v++) {
        picks[v] = op->picks[v];
        variables[v] = expr_variable(pool, v);
    }
    picks[count] = (Pick){dout, .kind = op->inner ? PICK_GRID : PICK_EACH};
    Expr value = expr_substitute(pool, &op->formula->pool, op->formula->results[0], variables);
    Expr slope = 0;
    back.outputs = input.kind == PICK_GRID ? 1 : graph_shape(graph, input.node).cols;
    for (size_t column = 0; column < back.outputs; column++) {
        for (size_t v = 0; v < count; v++)
            variables[v] =
                expr_number(pool, picks[v].node == input.node && picks[v].column == column);
        slope = expr_derivative(pool, value, variables);
        back.results[column] = expr_multiply(pool, expr_variable(pool, count), slope);
    }

    Points points = {graph_shape(graph, dout).rows, op->inner, op->in[IN_TUPLES]};
    Op by_point = graph_formula_op(graph, points, &back, picks);
    if (input.kind == PICK_ONE) {
        by_point.summed = true;
        by_point.out[0] = graph_tensor(graph, points.rows, back.outputs);
        contribute_by(pass, input.node, (Op){OP_COLUMN_SUM, .in = {graph_emit(graph, by_point)}});
    } else {
        assert(input.first == 0 && (input.kind == PICK_EACH || input.kind == PICK_GRID));
        if (input.kind == PICK_GRID && is_one(pool, slope))
            contribute_scaled(pass, input.node, 1, dout);
        else
            contribute_by(pass, input.node, by_point);
    }
    expr_pool_clear(pool);
    free(variables);
    free(picks);
}

static void formula_backward(Backward *pass, const Op *op, Node dout)
{
    assert(op->formula->outputs == 1 && !op->summed);
    for (size_t k = 0; k < op->pick_count; k++) {
        size_t first = 0;
        while (op->picks[first].node != op->picks[k].node)
            first++;
        if (first == k && wanted(pass, op->picks[k].node))
            formula_backward_to(pass, op, dout, op->picks[k]);
    }
}

/* `dout` is NO_NODE if this is the loss itself. A root of a mean square has an infinite slope at
 * zero, so a mean square of zero passes no gradient on. */
static void mean_square_backward(Backward *pass, const Op *op, Node dout)
{
    Node residual = op->in[0];
    Points points = {graph_shape(pass->graph, residual).rows, .inner = op->inner};
    size_t count = points.rows * max_size(points.inner, 1);
    if (!dout) {
        contribute_scaled(pass, residual, 2 / (float)count, residual);
        return;
    }
    assert(op->inner || graph_shape(pass->graph, residual).cols == 1);
    Pick picks[] = {{op->out[0], .kind = PICK_ONE},
                    {dout, .kind = PICK_ONE},
                    {residual, .kind = op->inner ? PICK_GRID : PICK_EACH}};
    Formula back = {.inputs = COUNT_OF(picks), .outputs = 1};
    ExprPool *pool = &back.pool;
    Expr scale = expr_scale(pool, 2 / (double)count, expr_variable(pool, 1));
    scale = expr_binary(pool, EXPR_WHERE, expr_variable(pool, 0), scale);
    back.results[0] = expr_multiply(pool, scale, expr_variable(pool, 2));
    contribute_by(pass, residual, graph_formula_op(pass->graph, points, &back, picks));
    expr_pool_clear(pool);
}

static void differentiate(Backward *pass, const Op *op)
{
    Node dz = before_activation(pass, op->out[0]);
    switch (op->kind) {
    case OP_PRODUCT: product_backward(pass, op, dz); break;
    case OP_EPILOGUE:
        contribute_by(pass, op->in[IN_BIAS], (Op){OP_COLUMN_SUM, .in = {dz}, .jet = op->jet});
        contribute_scaled(pass, op->in[0], 1, dz);
        break;
    case OP_TURN: contribute_by(pass, op->in[0], (Op){OP_TURN, {dz}, .index = !op->index}); break;
    case OP_FFT:
    case OP_INVERSE_FFT:
        contribute_by(
            pass, op->in[0],
            (Op){op->kind == OP_FFT ? OP_INVERSE_FFT : OP_FFT, {dz}, .spectra = op->spectra});
        break;
    case OP_MIX:
        contribute_by(pass, op->in[0],
                      (Op){OP_MIX_BY_SIGNAL, {dz, op->in[1]}, .spectra = op->spectra});
        contribute_by(pass, op->in[1],
                      (Op){OP_MIX_BY_WEIGHT, {op->in[0], dz}, .spectra = op->spectra});
        break;
    case OP_SCALED_SHIFT: scaled_shift_backward(pass, op, dz); break;
    case OP_FACTORS: factors_backward(pass, op, dz); break;
    case OP_FORMULA: formula_backward(pass, op, dz); break;
    case OP_MEAN_SQUARE: mean_square_backward(pass, op, dz); break;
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
        for (size_t i = 0; i < op_input_count(op); i++)
            pass->adjoints[op_input(op, i)].users++;
        Node out = op->out[0];
        if (!op_has_epilogue(op->kind) || op->activation == ACTIVATION_NONE || !wanted(pass, out))
            continue;
        if (op->jet || activation_keeps_derivative(op->activation))
            op->out[OUT_DERIVATIVE] = destination(pass, out);
        pass->adjoints[out].activation = op->activation;
        pass->adjoints[out].saved = op->out[OUT_DERIVATIVE] ? op->out[OUT_DERIVATIVE] : out;
    }
}

Node graph_backward(Graph *graph, Node loss)
{
    Tensor all = graph_shape(graph, graph->parameters);
    Node gradients = graph_keep(graph, graph_tensor(graph, all.rows, all.cols));
    Backward pass = {graph, allocate(graph->tensor_count, sizeof(Adjoint)), .gradients = gradients};
    survey(&pass);
    for (size_t i = graph->op_count; i-- > 0;) {
        const Op op = graph->ops[i]; /* a copy, since the list grows */
        catch_up(&pass, op.out[0]);
        if (op.out[0] == loss && op.kind != OP_MEAN_SQUARE)
            pass.adjoints[loss].gradient = graph_cells(graph, 0, &(float){1}, 1, (RandomStream){0});
        if (op.out[0] == loss || pass.adjoints[op.out[0]].gradient)
            differentiate(&pass, &op);
    }
    free(pass.postponed);
    free(pass.adjoints);
    return gradients;
}
