#include "geometry/scatter.h"

#include "base/memory.h"
#include "geometry/features.h"

#include <stdlib.h>
#include <string.h>

/* Draws for each point that is wanted, before a locus counts as empty. */
enum { MOST_TRIES = 2000, TRIES_FOR_FIRST = 200000, TRIES_BY_CELLS = 20000 };

/* Even draws find a piece that is wider than this share of the axes. */
static const double SMALL_PIECE = 0.1;

AxisSet space_axes(const Problem *problem)
{
    AxisSet all = (1U << problem->axis_count) - 1;
    return problem->axis_count > 1 ? all & ~(1U << time_axis(problem)) : all;
}

typedef struct {
    const Problem *problem;
    Shape inside, where, surface;
    Scatter scatter;
    size_t wanted;
    Planes edges; /* if there are any, each cell between them is drawn as often as any other */
} Draw;

static void keep_if_in(Draw *draw, const double *point, const double *normal)
{
    size_t axes = draw->problem->axis_count, at = draw->scatter.count * axes;
    if (draw->scatter.count == draw->wanted || !shape_holds(&draw->inside, point) ||
        !shape_holds(&draw->where, point))
        return;
    memcpy(draw->scatter.points + at, point, axes * sizeof *point);
    if (normal)
        memcpy(draw->scatter.normals + at, normal, axes * sizeof *normal);
    draw->scatter.count++;
}

/* A line along an axis meets a piece of surface in proportion to that component of its normal.
 * Keeping the point with the same chance again makes the sum over the axes even. */
static void cross_surface(Draw *draw, double *point, size_t axis, double chance)
{
    const Problem *problem = draw->problem;
    Crossing crossings[MOST_CROSSINGS];
    Interval range = {problem->axes[axis].low, problem->axes[axis].high};
    size_t count = shape_crossings(&draw->surface, point, axis, range, crossings);
    for (size_t i = 0; i < count; i++) {
        double normal[MAX_AXES];
        point[axis] = crossings[i].in;
        if (shape_normal(&draw->surface, point, axis, crossings[i], space_axes(problem), normal) &&
            chance <= fabs(normal[axis]))
            keep_if_in(draw, point, normal);
    }
}

static void draw_points(Draw *draw, const Locus *locus, RandomStream stream, size_t tries)
{
    const Problem *problem = draw->problem;
    size_t axes = problem->axis_count;
    for (size_t i = 0;
         draw->scatter.count < draw->wanted && i < tries + MOST_TRIES * draw->scatter.count; i++) {
        double point[MAX_AXES];
        for (size_t a = 0; a < axes; a++) {
            double uniform = random_uniform(stream, 0, i * axes + a);
            point[a] = locus->held[a] ? locus->at[a]
                       : draw->edges.counts[a] > 0
                           ? draw_by_cells(&draw->edges, problem->axes, a, uniform, NULL)
                           : axis_from_unit(&problem->axes[a], 2 * uniform - 1);
        }
        if (!locus->surface)
            keep_if_in(draw, point, NULL);
        else if (axes > 0 && !locus->held[i % axes])
            cross_surface(draw, point, i % axes, random_uniform(stream, 1, i));
    }
}

/* A locus may be too small for even draws to find. Bounds on its conditions then say where it is.
 */
static void draw_small_locus(Draw *draw, const Locus *locus, RandomStream stream)
{
    const Problem *problem = draw->problem;
    FeatureSearch search = {problem, problem->axes, MAX_AXES, .narrow = SMALL_PIECE};
    for (size_t a = 0; a < MAX_AXES; a++)
        search.most[a] = SIZE_MAX;
    const Tape *conditions[] = {&draw->inside.condition, &draw->where.condition,
                                &draw->surface.condition};
    for (size_t i = 0; i < COUNT_OF(conditions); i++) {
        const Tape *own = conditions[i];
        if (own->count == 0)
            continue;
        planes_find(&draw->edges, &own->pool, own->results[0], problem->axes, problem->axis_count);
        switch_features_find(&draw->edges, &search, &own->pool, own->results[0], locus);
    }
    draw_points(draw, locus, stream, TRIES_BY_CELLS);
    planes_clear(&draw->edges);
}

/* A plane may be the very boundary of a region whose condition is strict. */
static void draw_beside(Draw *draw, const Locus *locus, RandomStream stream)
{
    for (size_t i = 0; draw->scatter.count == 0 && i < 2 * draw->problem->axis_count; i++) {
        const Axis *axis = &draw->problem->axes[i / 2];
        Locus beside = *locus;
        beside.at[i / 2] += (i % 2 ? 1 : -1) * plane_margin(axis);
        if (locus->held[i / 2] && fabs(axis_to_unit(axis, locus->at[i / 2])) < 1 - 1e-12)
            draw_points(draw, &beside, stream, TRIES_BY_CELLS);
    }
}

Scatter scatter_on(const Problem *problem, const Locus *locus, size_t count, RandomStream stream)
{
    size_t axes = problem->axis_count;
    const ExprPool *pool = &problem->pool;
    Draw draw = {
        problem,
        shape_new(pool, problem->inside, axes),
        shape_new(pool, locus->where, axes),
        shape_new(pool, locus->surface ? problem->surfaces[locus->surface - 1].condition.expr : 0,
                  axes),
        {0, doubles(count * axes), doubles(count * axes)},
        .wanted = count};
    draw_points(&draw, locus, stream, TRIES_FOR_FIRST);
    if (draw.scatter.count == 0 && count > 0)
        draw_small_locus(&draw, locus, stream);
    draw_beside(&draw, locus, stream);
    shape_clear(&draw.inside);
    shape_clear(&draw.where);
    shape_clear(&draw.surface);
    return draw.scatter;
}

void scatter_clear(Scatter *scatter)
{
    free(scatter->points);
    free(scatter->normals);
    *scatter = (Scatter){0};
}

double share_of_box(const Problem *problem, const Locus *locus)
{
    enum { POINTS = 4096 };
    size_t axes = problem->axis_count, count = 0;
    Shape inside = shape_new(&problem->pool, problem->inside, axes);
    Shape where = shape_new(&problem->pool, locus->where, axes);
    RandomStream stream = random_stream(0, "share");
    for (size_t i = 0; i < POINTS; i++) {
        double point[MAX_AXES];
        for (size_t a = 0; a < axes; a++)
            point[a] =
                axis_from_unit(&problem->axes[a], 2 * random_uniform(stream, 0, i * axes + a) - 1);
        count += shape_holds(&inside, point) && shape_holds(&where, point);
    }
    shape_clear(&inside);
    shape_clear(&where);
    return (double)count / POINTS;
}

/* Whether an equation holds on the boundary at this point of a region's. */
static bool has_condition(const Problem *problem, size_t region, const double *point,
                          const double *normal)
{
    size_t axes = problem->axis_count;
    double sides[2][MAX_AXES];
    for (size_t i = 0; i < 2 * axes; i++)
        sides[i % 2][i / 2] = point[i / 2] + (i % 2 ? 1e-9 : -1e-9) * normal[i / 2] *
                                                 axis_half_width(&problem->axes[i / 2]);
    bool found = false;
    for (const Equation *e = problem->equations;
         !found && e < problem->equations + problem->equation_count; e++) {
        const Locus *locus = &e->locus;
        for (size_t a = 0; a < axes; a++)
            found = found ||
                    (locus->held[a] && fabs(normal[a]) == 1 &&
                     fabs(locus->at[a] - point[a]) < 1e-9 * axis_half_width(&problem->axes[a]));
        if (locus->surface) {
            Shape surface = shape_new(&problem->pool,
                                      problem->surfaces[locus->surface - 1].condition.expr, axes);
            found = locus->surface == region ||
                    shape_holds(&surface, sides[0]) != shape_holds(&surface, sides[1]);
            shape_clear(&surface);
        }
        Shape where = shape_new(&problem->pool, found ? locus->where : 0, axes);
        found = found && shape_holds(&where, point);
        shape_clear(&where);
    }
    return found;
}

const char *bare_boundary(const Problem *problem)
{
    enum { POINTS = 64 };
    const char *name = NULL;
    bool needs_none = problem->regression || problem_has_observations(problem);
    for (size_t s = 0; !needs_none && !name && s < problem->surface_count; s++) {
        if (!problem->surfaces[s].name)
            continue;
        Scatter edge =
            scatter_on(problem, &(Locus){.surface = s + 1}, POINTS, random_stream(0, "boundary"));
        for (size_t i = 0; i < edge.count * problem->axis_count; i += problem->axis_count)
            if (!has_condition(problem, s + 1, edge.points + i, edge.normals + i))
                name = problem->surfaces[s].name;
        scatter_clear(&edge);
    }
    return name;
}
