#include "sampling/listed.h"

#include "geometry/scatter.h"
#include "graph/draft.h"
#include "quadrature/composite.h"
#include "sampling/observations.h"

#include <string.h>

enum {
    LISTED_INSIDE = 1 << 17,
    LISTED_ON_SURFACES = 1 << 13,
    NODES_OF_CONSTANT = 2048,
    /* An integral that varies has nodes of its own for each point, so there are few points. */
    NODES_OF_VARYING = 48,
    LISTED_WITH_NODES = 1 << 12,
    DRAWN_WITH_NODES = 128,
};

/* The entries that `rows` picks, from a column of a table in the user's units. */
static Node gather_column(Graph *graph, const Axis *axis, const double *column, size_t stride,
                          size_t count, Node rows)
{
    float *values;
    Node list = graph_data(graph, 1, count, true, &values);
    for (size_t i = 0; i < count; i++)
        values[i] = (float)(axis ? axis_to_unit(axis, column[i * stride]) : column[i * stride]);
    return graph_gather(graph, (Points){.rows = graph_shape(graph, rows).rows}, list, NO_NODE,
                        rows);
}

static void place(const Lister *lister, const double *points, size_t count, Node rows, bool far,
                  Site *site)
{
    const Problem *problem = lister->problem;
    size_t axes = problem->axis_count;
    Pick *picks = site->axes[far];
    for (size_t i = 0; i < axes; i++) {
        const Axis *axis = &problem->axes[i];
        bool moved = far && i == site->locus.axis;
        picks[i] = (Pick){gather_column(lister->graph, axis, moved ? &axis->high : points + i,
                                        moved ? 0 : axes, count, rows),
                          .kind = PICK_EACH};
    }
    if (lister->by_axis)
        return;
    Draft draft = {.formula.outputs = axes};
    for (size_t i = 0; i < axes; i++)
        draft.formula.results[i] = draft_pick(&draft, picks[i]);
    Node whole = draft_finish(&draft, lister->graph, site->points);
    for (size_t i = 0; i < axes; i++)
        picks[i] = (Pick){whole, PICK_EACH, .column = i};
}

/* Gives every owner the same number of nodes, which it returns. The added ones weigh nothing. */
static size_t pad_nodes(Nodes *nodes, const Scatter *owners, size_t axes)
{
    size_t *filled = allocate(owners->count, sizeof *filled), most = 1;
    for (size_t i = 0; i < nodes->count; i++)
        most = max_size(most, ++filled[nodes->owners[i]]);
    Nodes padded = {.count = most * owners->count};
    padded.points = doubles(padded.count * axes);
    padded.weights = doubles(padded.count);
    for (size_t i = 0; i < padded.count * axes; i++)
        padded.points[i] = owners->points[i / axes / most * axes + i % axes];
    for (size_t i = 0; i < nodes->count; i++) {
        size_t owner = nodes->owners[i], to = owner * most + --filled[owner];
        padded.weights[to] = nodes->weights[i];
        memcpy(padded.points + to * axes, nodes->points + i * axes, axes * sizeof(double));
    }
    free(filled);
    nodes_clear(nodes);
    *nodes = padded;
    return most;
}

/* The rows of all the nodes of the chosen owners. Sets the matrix that sums each one's. */
static Node rows_of_nodes(Graph *graph, Node chosen, size_t each, Site *site)
{
    size_t owners = graph_shape(graph, chosen).rows, count = site->count = owners * each;
    float *ones, *ranks;
    site->points = (Points){.rows = count};
    site->sums = graph_data(graph, owners, count, false, &ones);
    Node rank = graph_data(graph, count, 1, false, &ranks);
    for (size_t i = 0; i < count; i++) {
        ones[i / each * count + i] = 1;
        ranks[i] = (float)(i % each);
    }
    Node owner = graph_product(graph, site->sums, chosen, true);
    return graph_add(graph, graph_scale(graph, (float)each, owner), rank);
}

static void add_nodes(const Lister *lister, const bool *used, const Scatter *listed, Node chosen,
                      Site *site)
{
    const Problem *problem = lister->problem;
    Graph *graph = lister->graph;
    for (size_t i = 0; i < problem->integral_count; i++) {
        if (!used[FIRST_INTEGRAL + i])
            continue;
        const Integral *integral = &problem->integrals[i];
        bool varies = integral_varies(problem, integral);
        Scatter owners = {varies ? listed->count : 1, .points = listed->points};
        Nodes nodes = integral_nodes(problem, integral, owners.points, owners.count,
                                     varies ? NODES_OF_VARYING : NODES_OF_CONSTANT);
        size_t each = pad_nodes(&nodes, &owners, problem->axis_count);
        Site *own = site->nodes[i] = graph_own(graph, NULL, 1, sizeof *own);
        Node rows = rows_of_nodes(
            graph, varies ? chosen : graph_keep(graph, graph_tensor(graph, 1, 1)), each, own);
        place(lister, nodes.points, nodes.count, rows, false, own);
        own->measure = (Pick){gather_column(graph, NULL, nodes.weights, 1, nodes.count, rows),
                              .kind = PICK_EACH};
        nodes_clear(&nodes);
    }
}

bool listed_draw(Lister *lister, const bool *used, Site *site)
{
    const Problem *problem = lister->problem;
    size_t wanted = site->locus.surface ? LISTED_ON_SURFACES : LISTED_INSIDE;
    for (size_t i = 0; i < problem->integral_count; i++)
        if (used[FIRST_INTEGRAL + i] && integral_varies(problem, &problem->integrals[i])) {
            wanted = LISTED_WITH_NODES;
            site->count = min_size(site->count, DRAWN_WITH_NODES);
        }
    Scatter listed = scatter_on(problem, &site->locus, wanted, lister->stream);
    site->count = min_size(site->count, listed.count);
    site->points = (Points){.rows = site->count};
    if (site->count > 0) {
        Node rows = spaced_indices(lister->graph, site->count, listed.count, lister->stream);
        for (size_t side = 0; side <= site->locus.periodic; side++)
            place(lister, listed.points, listed.count, rows, side, site);
        for (size_t i = 0; i < problem->axis_count; i++)
            if (used[FIRST_NORMAL + i])
                site->normals[i] = (Pick){gather_column(lister->graph, NULL, listed.normals + i,
                                                        problem->axis_count, listed.count, rows),
                                          .kind = PICK_EACH};
        add_nodes(lister, used, &listed, rows, site);
    }
    scatter_clear(&listed);
    return site->count > 0;
}
