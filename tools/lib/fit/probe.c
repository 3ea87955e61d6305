#include "fit/probe.h"

#include "base/memory.h"

#include <stdlib.h>

_Static_assert((int)MAX_AXES == (int)JET_AXES, "a quantity's orders are a jet's");

/* One tensor of points on its way through the network, or through one axis's subnetwork. */
typedef struct {
    Jet jet;
    Node table; /* the result, once it is built */
} Pass;

struct Probe {
    Graph *graph;
    const ModelSpec *model;
    Pass *passes; /* by the node of their points */
};

Probe *probe_new(Graph *graph, const ModelSpec *model)
{
    Probe *probe = allocate(1, sizeof *probe);
    *probe = (Probe){graph, model, allocate(graph->tensor_count, sizeof(Pass))};
    return probe;
}

void probe_free(Probe *probe)
{
    free(probe->passes);
    free(probe);
}

/* The part of a derivative that falls to one pass: a subnetwork sees its own axis only. */
static Quantity share_of(const Probe *probe, const Quantity *quantity, size_t axis)
{
    return model_is_separable(probe->model) ? (Quantity){.order = {quantity->order[axis]}}
                                            : *quantity;
}

void probe_ask(Probe *probe, const Site *site, const Quantity *quantity)
{
    for (size_t axis = 0; axis < probe->model->inputs; axis++) {
        Quantity share = share_of(probe, quantity, axis);
        jet_include(&probe->passes[site->axes[quantity->opposite][axis].node].jet, share.order);
    }
}

/* The rows of a pass's table that hold a quantity's share, at a site's points. */
static Pick pick_table(Probe *probe, const Site *site, const Quantity *quantity, size_t axis)
{
    Graph *graph = probe->graph;
    Pick pick = site->axes[quantity->opposite][axis];
    Tensor points = graph_shape(graph, pick.node);
    Pass *pass = &probe->passes[pick.node];
    if (!pass->table) {
        Node input = graph_input_jet(graph, pick.node, 0, points.cols, &pass->jet);
        pass->table = model_is_separable(probe->model)
                          ? model_factors(graph, probe->model, axis, input)
                          : model_build(graph, probe->model, input);
    }
    Quantity share = share_of(probe, quantity, axis);
    pick.node = pass->table;
    pick.first += jet_part(&pass->jet, share.order) * points.rows;
    return pick;
}

/* Fields share a product, and a loss may use one twice. */
static Node dense_once(Graph *graph, Node x, Node weight)
{
    for (const Op *op = graph->ops; op < graph->ops + graph->op_count; op++)
        if (op->kind == OP_PRODUCT && op->in[0] == x && op->in[1] == weight)
            return op->out[0];
    return graph_dense(graph, x, weight, NO_NODE, ACTIVATION_NONE);
}

/* On a lattice, the sum over the rank is one matrix product: the inner axis's factors with the
 * product of all the others, the head's row among them. */
static Pick read_separable(Probe *probe, const Site *site, const Quantity *quantity, Node head)
{
    Graph *graph = probe->graph;
    Pick outer[MAX_FACTORS], inner = {0};
    size_t count = 0;
    for (size_t axis = 0; axis < probe->model->inputs; axis++) {
        Pick pick = pick_table(probe, site, quantity, axis);
        *(pick.kind == PICK_INNER ? &inner : &outer[count++]) = pick;
    }
    if (!inner.node) {
        Node products = graph_factors(graph, site->points, outer, count);
        return (Pick){dense_once(graph, products, head), PICK_EACH, .column = quantity->field};
    }
    outer[count++] = (Pick){head, PICK_ONE, .first = quantity->field};
    inner.kind = PICK_EACH;
    Node down = graph_factors(graph, site->points, outer, count);
    Node across = graph_factors(graph, (Points){.rows = site->points.inner}, &inner, 1);
    return (Pick){dense_once(graph, down, across), .kind = PICK_GRID};
}

Reading probe_read(Probe *probe, const Site *site, const Quantity *quantity)
{
    if (!model_is_separable(probe->model)) {
        Pick rows = pick_table(probe, site, quantity, 0);
        Node values = graph_factors(probe->graph, site->points, &rows, 1);
        return (Reading){.value = {values, PICK_EACH, .column = quantity->field}};
    }
    Head head = model_head(probe->graph, probe->model);
    Reading reading = {.value = read_separable(probe, site, quantity, head.weight),
                       .offset = {head.bias, PICK_ONE, .column = quantity->field}};
    for (size_t axis = 0; axis < probe->model->inputs; axis++)
        if (quantity->order[axis] > 0)
            reading.offset.node = NO_NODE;
    return reading;
}
