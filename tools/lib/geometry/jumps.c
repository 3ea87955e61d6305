#include "geometry/jumps.h"

#include "base/memory.h"
#include "base/random.h"
#include "geometry/shape.h"

#include <stdlib.h>
#include <string.h>

enum { TRIALS = 256 };

/* A change by less than this share of the flux, between neighbouring points, is no jump. */
static const double SMALLEST_JUMP = 1e-7;

typedef struct {
    const Problem *problem;
    const Flux *flux;
    Tape value;
    Shape domain;
} Probe;

/* A point of the box, with arbitrary values of everything else. */
static void draw_variables(const Problem *problem, size_t trial, double *variables)
{
    RandomStream stream = random_stream(0, "jumps");
    double size = trial % 2 ? 1 : pow(10, (double)(trial / 2 % 9) - 4);
    for (size_t v = 0; v < MAX_VARIABLES; v++)
        variables[v] =
            v < problem->axis_count
                ? axis_from_unit(&problem->axes[v], 2 * random_uniform(stream, trial, v) - 1)
                : size * random_normal(stream, trial, v);
}

static bool jumps_between(const Probe *probe, const double *first, const double *second,
                          double size)
{
    double a = tape_at(&probe->value, first, NULL), b = tape_at(&probe->value, second, NULL);
    return shape_holds(&probe->domain, first) && shape_holds(&probe->domain, second) &&
           fabs(a - b) > SMALLEST_JUMP * fmax(size, fabs(a) + fabs(b));
}

static bool jumps_at_plane(const Probe *probe, double at)
{
    const Problem *problem = probe->problem;
    size_t axis = probe->flux->axis;
    double first[MAX_VARIABLES], second[MAX_VARIABLES], margin = plane_margin(&problem->axes[axis]);
    for (size_t trial = 0; trial < TRIALS; trial++) {
        draw_variables(problem, trial, first);
        memcpy(second, first, sizeof first);
        first[axis] = at + 1e-3 * axis_half_width(&problem->axes[axis]);
        double nearby = fabs(tape_at(&probe->value, first, NULL));
        first[axis] = at - margin;
        second[axis] = at + margin;
        if (jumps_between(probe, first, second, isfinite(nearby) ? nearby : 0))
            return true;
    }
    return false;
}

/* Looks along the flux's axis for a jump off the planes, or among the values of the fields. */
static bool jumps_elsewhere(const Probe *probe, const Planes *planes, bool with_fields)
{
    const Problem *problem = probe->problem;
    size_t axis = probe->flux->axis;
    Tape switches = {0};
    tape_add_switches(&switches, &problem->pool, probe->flux->side.expr);
    bool found = false;
    for (size_t trial = 0; !found && switches.count > 0 && trial < 4 * (size_t)TRIALS; trial++) {
        double first[MAX_VARIABLES], second[MAX_VARIABLES];
        draw_variables(problem, trial, first);
        draw_variables(problem, trial + 4 * (size_t)TRIALS, second);
        for (size_t v = 0; v < MAX_VARIABLES; v++)
            if (with_fields ? v < MAX_AXES || v >= FIRST_UNKNOWN : v != axis)
                second[v] = first[v];
        double size = fmin(fabs(tape_at(&probe->value, first, NULL)),
                           fabs(tape_at(&probe->value, second, NULL)));
        found = close_in_on_switch(&switches, MAX_VARIABLES, first, second) &&
                (with_fields || !planes_hold(planes, problem->axes, axis, first[axis])) &&
                jumps_between(probe, first, second, size);
    }
    tape_clear(&switches);
    return found;
}

/* The derivatives of two separate fluxes do not say that each is continuous, only their sum. */
static bool check_alone(const Problem *problem, const Interfaces *interfaces, Interface own,
                        Error *error)
{
    const Flux *flux = &problem->fluxes[own.flux];
    const Axis *axis = &problem->axes[flux->axis];
    if (!expr_depends(&problem->pool, flux->side.expr, MAX_AXES, FIRST_UNKNOWN))
        return fail_in(problem, flux->side.place, error,
                       "this differentiates across a jump at %s = %g, which makes a point source; "
                       "add the jump to the flux, as in 'let q = u_%s + step(...)'",
                       axis->name, own.at, axis->name);
    for (size_t i = 0; i < interfaces->count; i++) {
        const Interface *other = &interfaces->items[i];
        if (other->equation == own.equation && problem->fluxes[other->flux].axis == flux->axis &&
            fabs(other->at - own.at) <= plane_margin(axis) && !(flux->inner >> other->flux & 1))
            return fail_in(problem, flux->side.place, error,
                           "two fluxes of this equation jump at %s = %g; add them up in one 'let', "
                           "and differentiate that",
                           axis->name, own.at);
    }
    return true;
}

static bool examine(const Problem *problem, const Equation *equation, size_t number,
                    Interfaces *interfaces, Error *error)
{
    const Flux *flux = &problem->fluxes[number];
    ExprPool pool = {0};
    expr_number(&pool, 0); /* so that no condition is node 0 */
    Expr conditions[] = {problem->inside, equation->locus.where};
    for (size_t i = 0; i < 2; i++)
        conditions[i] =
            conditions[i] ? expr_substitute(&pool, &problem->pool, conditions[i], NULL) : 0;
    Expr domain = both_conditions(&pool, conditions[0], conditions[1]);
    Probe probe = {problem, flux, tape_of(&problem->pool, flux->side.expr),
                   shape_new(&pool, domain, problem->axis_count)};
    Planes planes = {0};
    planes_find(&planes, &problem->pool, flux->side.expr, problem->axes, problem->axis_count);
    bool ok = true;
    if (jumps_elsewhere(&probe, &planes, false))
        ok = fail_in(problem, flux->side.place, error,
                     "this differentiates across a jump that does not lie along a plane of the "
                     "axes; give each side a field and an equation with 'where', and join them "
                     "with conditions 'on LEFT = RIGHT'");
    else if (jumps_elsewhere(&probe, &planes, true))
        ok = fail_in(
            problem, flux->side.place, error,
            "this differentiates across a jump that moves with a field; smooth it, as with tanh");
    for (size_t i = 0; ok && i < planes.counts[flux->axis]; i++) {
        Interface own = {number, equation, planes.at[flux->axis][i]};
        if (!jumps_at_plane(&probe, own.at))
            continue;
        ok = check_alone(problem, interfaces, own, error);
        interfaces->items = grow(interfaces->items, interfaces->count, sizeof own);
        interfaces->items[interfaces->count++] = own;
    }
    planes_clear(&planes);
    tape_clear(&probe.value);
    shape_clear(&probe.domain);
    expr_pool_clear(&pool);
    return ok;
}

bool interfaces_find(const Problem *problem, Interfaces *interfaces, Error *error)
{
    *interfaces = (Interfaces){0};
    for (const Equation *e = problem->equations; e < problem->equations + problem->equation_count;
         e++)
        for (size_t i = 0; i < problem->flux_count; i++)
            if (e->fluxes >> i & 1 && locus_is_interior(&e->locus) &&
                problem->terms[e->term].in_loss && !examine(problem, e, i, interfaces, error))
                return false;
    return true;
}
