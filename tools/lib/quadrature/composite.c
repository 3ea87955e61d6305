#include "quadrature/composite.h"

#include "base/memory.h"
#include "geometry/planes.h"
#include "quadrature/cut.h"

#include <stdlib.h>
#include <string.h>

enum { NODES_IN_A_CELL = 8 };

bool integral_varies(const Problem *problem, const Integral *integral)
{
    AxisSet along = axes_of(problem, integral->integrand.expr) |
                    (problem->inside ? axes_of(problem, problem->inside) : 0);
    return integral->running || along & ~integral->over;
}

/* Even cells, cut again where the integrand is not smooth, unless that is in too many places. */
static size_t find_edges(const Planes *planes, size_t axis, Interval range, size_t cells,
                         double *edges)
{
    size_t count = 0;
    for (; count <= cells; count++)
        edges[count] = range.low + (range.high - range.low) * (double)count / (double)cells;
    for (size_t i = 0; planes->counts[axis] <= 4 * cells && i < planes->counts[axis]; i++)
        if (planes->at[axis][i] > range.low && planes->at[axis][i] < range.high)
            edges[count++] = planes->at[axis][i];
    return sort_distinct(edges, count) - 1;
}

static void add_cell(Nodes *nodes, const Box *box, const Shape *inside, size_t owner)
{
    bool cut;
    double volume = 1;
    for (size_t a = 0; a < box->axes; a++)
        volume *= box->rules[a] ? box->ranges[a].high - box->ranges[a].low : 1;
    Cubature at = points_in(box, inside, &cut);
    for (size_t i = 0; i < at.count; i++, nodes->count++) {
        nodes->owners = grow(nodes->owners, nodes->count, sizeof owner);
        nodes->weights = grow(nodes->weights, nodes->count, sizeof volume);
        nodes->points = grow(nodes->points, nodes->count, box->axes * sizeof(double));
        nodes->owners[nodes->count] = owner;
        nodes->weights[nodes->count] = volume * at.weights[i];
        memcpy(nodes->points + nodes->count * box->axes, at.points + i * box->axes,
               box->axes * sizeof(double));
    }
    cubature_clear(&at);
}

Nodes integral_nodes(const Problem *problem, const Integral *integral, const double *points,
                     size_t count, size_t each)
{
    size_t axes = problem->axis_count,
           along =
               (size_t)fmax(2, pow((double)each, 1.0 / __builtin_popcount(integral->over)) + 1e-9),
           cells = max_size(along / NODES_IN_A_CELL, 1), room = 5 * cells + 1;
    Shape inside = shape_new(&problem->pool, problem->inside, axes);
    Planes planes = {0};
    planes_find(&planes, &problem->pool, integral->integrand.expr, problem->axes, axes);
    double *edges = doubles(axes * room);
    Nodes nodes = {0};
    for (size_t p = 0; p < count; p++) {
        const double *point = points + p * axes;
        size_t counts[MAX_AXES], all = 1;
        for (size_t a = 0; a < axes; a++) {
            Interval range = {problem->axes[a].low,
                              integral->running ? point[a] : problem->axes[a].high};
            all *= counts[a] = has_axis(integral->over, a)
                                   ? find_edges(&planes, a, range, cells, edges + a * room)
                                   : 1;
        }
        for (size_t cell = 0; cell < all; cell++) {
            Box box = {.axes = axes};
            for (size_t a = 0, rest = cell; a < axes; rest /= counts[a++]) {
                const double *own = edges + a * room + rest % counts[a];
                box.rules[a] = has_axis(integral->over, a)
                                   ? gauss_rule(min_size(along, NODES_IN_A_CELL))
                                   : NULL;
                box.ranges[a] =
                    box.rules[a] ? (Interval){own[0], own[1]} : (Interval){point[a], point[a]};
            }
            add_cell(&nodes, &box, &inside, p);
        }
    }
    free(edges);
    planes_clear(&planes);
    shape_clear(&inside);
    return nodes;
}

void nodes_clear(Nodes *nodes)
{
    free(nodes->owners);
    free(nodes->points);
    free(nodes->weights);
}
