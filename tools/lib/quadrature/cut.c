#include "quadrature/cut.h"

#include "base/memory.h"

#include <stdlib.h>
#include <string.h>

enum { FEWEST_NODES = 3, MOST_BREAKS = 8 * MOST_CROSSINGS };

typedef struct {
    const Box *box;
    const Shape *shape, *domain; /* the latter only for a surface */
    AxisSet space;
    size_t levels, order[MAX_AXES]; /* the free axes; the last is the height */
    double point[MAX_AXES];
    Cubature result;
} Nest;

static double hair(Interval range)
{
    return fmin(
        1e-3 * (range.high - range.low),
        fmax(1e-10 * (range.high - range.low), 4e-13 * fmax(fabs(range.low), fabs(range.high))));
}

void box_interior(const Box *box, Interval *ranges)
{
    for (size_t a = 0; a < box->axes; a++) {
        Interval range = box->ranges[a];
        ranges[a] = box->rules[a] ? (Interval){range.low + hair(range), range.high - hair(range)}
                                  : (Interval){range.low, range.low};
    }
}

static void add_point(Nest *nest, double weight, const double *normal)
{
    Cubature *to = &nest->result;
    size_t axes = nest->box->axes, bytes = axes * sizeof(double);
    to->points = grow(to->points, to->count, bytes);
    to->weights = grow(to->weights, to->count, sizeof weight);
    memcpy(to->points + to->count * axes, nest->point, bytes);
    if (normal) {
        to->normals = grow(to->normals, to->count, bytes);
        memcpy(to->normals + to->count * axes, normal, bytes);
    }
    to->weights[to->count++] = weight;
}

/* Every axis is the height in turn, and takes the square of its part of the normal as its share. */
static void add_crossings(Nest *nest, size_t axis, double weight)
{
    const Box *box = nest->box;
    Interval range = box->ranges[axis];
    Crossing crossings[MOST_CROSSINGS];
    double margin = hair(range), normal[MAX_AXES];
    size_t count = shape_crossings(nest->shape, nest->point, axis,
                                   (Interval){range.low - margin, range.high + margin}, crossings);
    for (const Crossing *c = crossings; c < crossings + count; c++) {
        double inner = c->in + copysign(margin, c->in - c->out), length = 0;
        nest->point[axis] = c->in;
        if (inner < range.low || inner > range.high || !shape_holds(nest->domain, nest->point) ||
            !shape_normal(nest->shape, nest->point, axis, *c, nest->space, normal))
            continue;
        for (size_t i = 0; i < nest->levels; i++) {
            Interval side = box->ranges[nest->order[i]];
            length = hypot(length, normal[nest->order[i]] * (side.high - side.low));
        }
        double share = fabs(normal[axis]) * (range.high - range.low) / length;
        if (share > 0)
            add_point(nest, weight * share, normal);
    }
}

/* The integrand at this level is smooth, except where the boundary meets an edge of what remains.
 */
static size_t find_breaks(Nest *nest, size_t level, double *breaks)
{
    size_t axis = nest->order[level], count = 0, rest = nest->levels - level - 1;
    Interval inner[MAX_AXES];
    box_interior(nest->box, inner);
    breaks[count++] = nest->box->ranges[axis].low;
    breaks[count++] = nest->box->ranges[axis].high;
    for (size_t corner = 0; corner < (size_t)1 << rest; corner++) {
        for (size_t i = 0; i < rest; i++) {
            size_t other = nest->order[level + 1 + i];
            nest->point[other] = corner >> i & 1 ? inner[other].high : inner[other].low;
        }
        Crossing crossings[MOST_CROSSINGS];
        size_t found = shape_crossings(nest->shape, nest->point, axis, inner[axis], crossings);
        for (size_t i = 0; i < found && count < MOST_BREAKS; i++)
            breaks[count++] = crossings[i].in;
    }
    return sort_distinct(breaks, count);
}

static void descend(Nest *nest, size_t level, double weight)
{
    if (level == nest->levels) {
        if (!nest->domain && shape_holds(nest->shape, nest->point))
            add_point(nest, weight, NULL);
        return;
    }
    size_t axis = nest->order[level];
    if (nest->domain && level + 1 == nest->levels) {
        add_crossings(nest, axis, weight);
        return;
    }
    Interval range = nest->box->ranges[axis];
    double breaks[MOST_BREAKS];
    size_t count = find_breaks(nest, level, breaks);
    for (size_t i = 0; i + 1 < count; i++) {
        double width = breaks[i + 1] - breaks[i], share = width / (range.high - range.low);
        const Rule *rule = nest->box->rules[axis];
        if (width <= 2 * hair(range))
            continue;
        if (has_axis(nest->shape->depends, axis))
            rule =
                gauss_rule(max_size(FEWEST_NODES, (size_t)ceil((double)rule->count * sqrt(share))));
        for (size_t j = 0; j < rule->count; j++) {
            nest->point[axis] = breaks[i] + width * (rule->nodes[j] + 1) / 2;
            descend(nest, level + 1, weight * share * rule->weights[j]);
        }
    }
}

static void integrate_with_height(Nest *nest, size_t height)
{
    const Box *box = nest->box;
    nest->levels = 0;
    for (size_t a = 0; a < box->axes; a++) {
        nest->point[a] = box->ranges[a].low;
        if (box->rules[a] && a != height)
            nest->order[nest->levels++] = a;
    }
    if (height < box->axes)
        nest->order[nest->levels++] = height;
    descend(nest, 0, 1);
}

/* The axis whose lines meet the boundary most often, which is so nowhere near their tangent. */
static size_t best_height(const Box *box, const Shape *shape)
{
    enum { LINES = 8 };
    size_t best = box->axes, most = 0;
    for (size_t axis = 0; axis < box->axes; axis++) {
        size_t hits = 0;
        for (size_t line = 0; box->rules[axis] && line < LINES; line++) {
            double point[MAX_AXES];
            Crossing crossings[MOST_CROSSINGS];
            for (size_t a = 0; a < box->axes; a++) {
                double share =
                    box->rules[a] ? fmod(((double)line + 0.5) * (double)(2 * a + 1) / LINES, 1) : 0;
                point[a] = box->ranges[a].low + share * (box->ranges[a].high - box->ranges[a].low);
            }
            hits += shape_crossings(shape, point, axis, box->ranges[axis], crossings) > 0;
        }
        if (box->rules[axis] && has_axis(shape->depends, axis) && hits >= most) {
            best = axis;
            most = hits;
        }
    }
    return best;
}

Cubature cubature_inside(const Box *box, const Shape *shape)
{
    Nest nest = {box, .shape = shape};
    integrate_with_height(&nest, best_height(box, shape));
    return nest.result;
}

Cubature cubature_on(const Box *box, const Shape *surface, const Shape *domain, AxisSet space)
{
    Nest nest = {box, surface, domain, .space = space};
    Interval wider[MAX_AXES];
    for (size_t a = 0; a < box->axes; a++) {
        Interval range = box->ranges[a];
        wider[a] = box->rules[a] ? (Interval){range.low - hair(range), range.high + hair(range)}
                                 : (Interval){range.low, range.low};
    }
    for (size_t a = 0; a < box->axes && shape_overlap(surface, wider) == CUT; a++)
        if (box->rules[a] && has_axis(surface->depends & space, a))
            integrate_with_height(&nest, a);
    return nest.result;
}

Cubature points_in(const Box *box, const Shape *domain, bool *cut)
{
    Interval inner[MAX_AXES];
    box_interior(box, inner);
    Overlap overlap = shape_overlap(domain, inner);
    *cut = overlap == CUT;
    if (overlap != INSIDE)
        return overlap == CUT ? cubature_inside(box, domain) : (Cubature){0};
    size_t count = 1;
    for (size_t a = 0; a < box->axes; a++)
        count *= box->rules[a] ? box->rules[a]->count : 1;
    Cubature grid = {count, doubles(count * box->axes), .weights = doubles(count)};
    for (size_t i = 0; i < count; i++) {
        grid.weights[i] = 1;
        for (size_t a = box->axes, rest = i; a-- > 0;) {
            const Rule *rule = box->rules[a];
            Interval range = box->ranges[a];
            grid.points[i * box->axes + a] =
                range.low +
                (rule ? (range.high - range.low) * (rule->nodes[rest % rule->count] + 1) / 2 : 0);
            grid.weights[i] *= rule ? rule->weights[rest % rule->count] : 1;
            rest /= rule ? rule->count : 1;
        }
    }
    return grid;
}

void cubature_clear(Cubature *cubature)
{
    free(cubature->points);
    free(cubature->normals);
    free(cubature->weights);
    *cubature = (Cubature){0};
}
