#include "training/probe.h"

#include "base/memory.h"

#include <stdlib.h>

_Static_assert((int)MAX_AXES == (int)JET_AXES, "a quantity's orders are a jet's");

enum { FEW_AXES = 4 };

/* One tensor of points on its way through the network, or through one axis's subnetwork. A field
 * of fewer axes is the network's output in the middle of those that it `lacks`. */
typedef struct {
    Node points;
    AxisSet lacks;
    Jet jet;
    Node table; /* the result, once it is built */
} Pass;

struct Probe {
    Graph *graph;
    const ModelSpec *model;
    const Problem *problem;
    Pass *passes;
    size_t pass_count;
};

Probe *probe_new(Graph *graph, const ModelSpec *model, const Problem *problem)
{
    Probe *probe = allocate(1, sizeof *probe);
    *probe = (Probe){graph, model, .problem = problem};
    return probe;
}

void probe_free(Probe *probe)
{
    free(probe->passes);
    free(probe);
}

/* A subnetwork whose axis is lacking needs no points. */
static Pass *pass_of(Probe *probe, const Site *site, const Quantity *quantity, size_t axis)
{
    Pass key = {site->axes[quantity->opposite][axis].node,
                .lacks = probe->problem->fields[quantity->field].lacks};
    if (model_is_separable(probe->model)) {
        key.lacks &= 1U << axis;
        key.points = key.lacks ? NO_NODE : key.points;
    }
    for (Pass *pass = probe->passes; pass < probe->passes + probe->pass_count; pass++)
        if (pass->points == key.points && pass->lacks == key.lacks)
            return pass;
    probe->passes = grow(probe->passes, probe->pass_count, sizeof key);
    probe->passes[probe->pass_count] = key;
    return &probe->passes[probe->pass_count++];
}

static Node points_of(Graph *graph, const Pass *pass)
{
    if (!pass->points)
        return graph_cells(graph, 0, &(float){0}, 1, (RandomStream){0});
    if (!pass->lacks)
        return pass->points;
    Tensor whole = graph_shape(graph, pass->points);
    Draft draft = {.formula.outputs = whole.cols};
    for (size_t i = 0; i < whole.cols; i++)
        draft.formula.results[i] =
            has_axis(pass->lacks, i)
                ? expr_number(&draft.formula.pool, 0)
                : draft_pick(&draft, (Pick){pass->points, PICK_EACH, .column = i});
    return draft_finish(&draft, graph, (Points){.rows = whole.rows});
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
        jet_include(&pass_of(probe, site, quantity, axis)->jet, share.order);
    }
}

/* The rows of a pass's table that hold a quantity's share, at a site's points. */
static Pick pick_table(Probe *probe, const Site *site, const Quantity *quantity, size_t axis)
{
    Graph *graph = probe->graph;
    Pass *pass = pass_of(probe, site, quantity, axis);
    Pick pick = pass->points ? site->axes[quantity->opposite][axis] : (Pick){.kind = PICK_ONE};
    if (!pass->table) {
        Node points = points_of(graph, pass);
        Node input = graph_input_jet(graph, points, 0, graph_shape(graph, points).cols, &pass->jet);
        pass->table = model_is_separable(probe->model)
                          ? model_factors(graph, probe->model, axis, input)
                          : model_build(graph, probe->model, input);
    }
    Quantity share = share_of(probe, quantity, axis);
    pick.node = pass->table;
    pick.first += jet_part(&pass->jet, share.order) *
                  (pass->points ? graph_shape(graph, pass->points).rows : 1);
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

static size_t inner_axis(const Site *site)
{
    size_t axis = 0;
    while (axis < MAX_AXES && site->axes[0][axis].kind != PICK_INNER)
        axis++;
    return axis;
}

/* The factors of every axis but the inner one. Returns their count. */
static size_t pick_outer_factors(Probe *probe, const Site *site, const Quantity *quantity,
                                 Pick *picks)
{
    size_t count = 0;
    for (size_t axis = 0; axis < probe->model->inputs; axis++) {
        picks[count] = pick_table(probe, site, quantity, axis);
        count += axis != inner_axis(site);
    }
    return count;
}

/* On many axes, a derivative along one shares the products of those before it and of those after it
 * with the others. A Laplacian then takes work in proportion to the axes, and not to their cube. */
static size_t share_products(Probe *probe, const Site *site, const Quantity *quantity, Pick *picks)
{
    size_t axes = probe->model->inputs, first = 0, last = axes - 1, count = 0;
    if (axes <= FEW_AXES || quantity_order(quantity) == 0)
        return axes;
    while (quantity->order[first] == 0)
        first++;
    while (quantity->order[last] == 0)
        last--;
    for (size_t a = 1; a < first; a++)
        picks[a] =
            (Pick){graph_factors(probe->graph, site->points, picks + a - 1, 2), .kind = PICK_EACH};
    for (size_t a = axes - 2; a > last; a--)
        picks[a] =
            (Pick){graph_factors(probe->graph, site->points, picks + a, 2), .kind = PICK_EACH};
    for (size_t a = first - (first > 0); a < min_size(last + 2, axes); a++)
        picks[count++] = picks[a];
    return count;
}

/* On a lattice, the head's row is one more factor. */
static Node outer_factors(Probe *probe, const Site *site, const Quantity *quantity)
{
    Pick picks[MAX_FACTORS];
    size_t count = pick_outer_factors(probe, site, quantity, picks);
    picks[count++] =
        (Pick){model_head(probe->graph, probe->model).weight, PICK_ONE, .first = quantity->field};
    return graph_factors(probe->graph, site->points, picks, count);
}

bool probe_can_sum(const Site *site, const Quantity *a, const Quantity *b)
{
    return site->points.inner && a->order[inner_axis(site)] == b->order[inner_axis(site)];
}

/* The sum over the rank is one matrix product: of the outer factors with the inner ones. */
Pick probe_read_sum(Probe *probe, const Site *site, const Quantity *const *quantities,
                    const float *factors, size_t count)
{
    Graph *graph = probe->graph;
    Node down = NO_NODE;
    for (size_t i = 0; i < count; i++) {
        Node part = outer_factors(probe, site, quantities[i]);
        part = factors[i] == 1 ? part : graph_scale(graph, factors[i], part);
        down = down ? graph_add(graph, down, part) : part;
    }
    Pick inner = pick_table(probe, site, quantities[0], inner_axis(site));
    inner.kind = PICK_EACH;
    Node across = graph_factors(graph, (Points){.rows = site->points.inner}, &inner, 1);
    return (Pick){dense_once(graph, down, across), .kind = PICK_GRID};
}

Pick probe_offset(Probe *probe, const Quantity *quantity)
{
    bool has_one = model_is_separable(probe->model) && quantity_order(quantity) == 0;
    Node bias = has_one ? model_head(probe->graph, probe->model).bias : NO_NODE;
    return (Pick){bias, PICK_ONE, .column = quantity->field};
}

Reading probe_read(Probe *probe, const Site *site, const Quantity *quantity)
{
    Reading reading = {{.kind = PICK_EACH, .column = quantity->field},
                       probe_offset(probe, quantity)};
    if (!model_is_separable(probe->model)) {
        Pick rows = pick_table(probe, site, quantity, 0);
        reading.value.node = graph_factors(probe->graph, site->points, &rows, 1);
    } else if (site->points.inner) {
        reading.value = probe_read_sum(probe, site, &quantity, &(float){1}, 1);
    } else {
        Pick picks[MAX_FACTORS];
        pick_outer_factors(probe, site, quantity, picks);
        size_t count = share_products(probe, site, quantity, picks);
        reading.value.node = graph_contract(probe->graph, site->points, picks, count,
                                            model_head(probe->graph, probe->model).weight);
    }
    return reading;
}

Expr reading_expr(Draft *draft, Reading reading)
{
    Expr value = reading.value.node ? draft_pick(draft, reading.value)
                                    : expr_number(&draft->formula.pool, 0);
    return reading.offset.node
               ? expr_add(&draft->formula.pool, value, draft_pick(draft, reading.offset))
               : value;
}
