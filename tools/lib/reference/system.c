#include "reference/system.h"

#include "base/memory.h"

#include <stdlib.h>

typedef struct {
    System *system;
    const Problem *problem;
    Error *error;
    ExprPool pool;                 /* has the problem's variables, but no unknowns */
    Expr variables[MAX_VARIABLES]; /* in `pool` */
    Expr renamed[MAX_VARIABLES];   /* in the nonlinear formula; 0 for a quantity not listed yet */
    Place places[MAX_FIELDS];      /* of each field's equation */
} Reader;

static bool refuse(const Reader *reader, Place place, size_t quantity, const char *reason)
{
    char *name = quantity_name(reader->problem, &reader->problem->quantities[quantity]);
    (void)fail_in(reader->problem, place, reader->error, "cannot simulate this: %s %s", name,
                  reason);
    free(name);
    return false;
}

static Derivative in_space(const System *system, const Quantity *quantity)
{
    Derivative derivative = {.field = quantity->field};
    for (size_t d = 0; d < system->dimensions; d++)
        derivative.order[d] = quantity->order[system->axes[d]];
    return derivative;
}

static size_t order_of(Derivative derivative)
{
    return (size_t)derivative.order[0] + derivative.order[1];
}

static double constant_factor(Reader *reader, Expr expr, size_t quantity)
{
    return expr_constant_factor(&reader->pool, expr, MAX_AXES + quantity);
}

/* Finds the one time derivative that an equation gives, with its factor. */
static bool find_rate(Reader *reader, Expr residual, const bool *used, Place place, size_t *rate,
                      double *factor)
{
    const Problem *problem = reader->problem;
    *rate = MAX_QUANTITIES;
    for (size_t q = 0; q < problem->quantity_count; q++) {
        size_t in_time = problem->quantities[q].order[problem->simulation.time];
        if (!used[MAX_AXES + q] || in_time == 0)
            continue;
        if (in_time > 1 || order_of(in_space(reader->system, &problem->quantities[q])) > 0)
            return refuse(reader, place, q, "is not a first derivative in time alone");
        if (*rate < MAX_QUANTITIES)
            return refuse(reader, place, q, "is a second time derivative in one equation");
        *rate = q;
        *factor = constant_factor(reader, residual, q);
        if (isnan(*factor) || *factor == 0)
            return refuse(reader, place, q, "must have a constant factor");
    }
    if (*rate == MAX_QUANTITIES)
        return fail_in(problem, place, reader->error,
                       "cannot simulate this: the equation has no derivative in time");
    return !reader->places[problem->quantities[*rate].field].line ||
           refuse(reader, place, *rate, "is given by an earlier equation too");
}

static Expr input_for(Reader *reader, size_t quantity)
{
    System *system = reader->system;
    Expr *variable = &reader->renamed[MAX_AXES + quantity];
    if (!*variable) {
        *variable = expr_variable(&system->nonlinear.pool, SYSTEM_INPUTS + system->input_count);
        system->inputs[system->input_count++] =
            in_space(system, &reader->problem->quantities[quantity]);
    }
    return *variable;
}

/* N is stepped explicitly, so beyond first derivatives L must be of a higher order than it. */
static bool add_equation(Reader *reader, const Equation *equation)
{
    const Problem *problem = reader->problem;
    System *system = reader->system;
    ExprPool *pool = &reader->pool, *target = &system->nonlinear.pool;
    Place place = equation->sides[0].place;
    Expr left = expr_substitute(pool, &problem->pool, equation->sides[0].expr, reader->variables);
    Expr right = expr_substitute(pool, &problem->pool, equation->sides[1].expr, reader->variables);
    Expr residual = expr_subtract(pool, left, right), variables[MAX_VARIABLES];
    bool used[MAX_VARIABLES] = {0};
    expr_mark_variables(pool, residual, used);
    size_t rate, linear_order = 0, stiffest = 0, stiffest_order = 0;
    double rate_factor = 1;
    if (!find_rate(reader, residual, used, place, &rate, &rate_factor))
        return false;

    size_t field = problem->quantities[rate].field;
    for (size_t v = 0; v < MAX_VARIABLES; v++)
        variables[v] = v < MAX_AXES ? reader->renamed[v] : expr_number(target, 0);
    for (size_t q = 0; q < problem->quantity_count; q++) {
        if (!used[MAX_AXES + q] || q == rate)
            continue;
        Derivative derivative = in_space(system, &problem->quantities[q]);
        derivative.coefficient = -constant_factor(reader, residual, q) / rate_factor;
        if (derivative.field == field && !isnan(derivative.coefficient)) {
            system->linear[system->linear_count++] = derivative;
            linear_order =
                max_size(linear_order, derivative.coefficient != 0 ? order_of(derivative) : 0);
            continue;
        }
        variables[MAX_AXES + q] = input_for(reader, q);
        if (order_of(derivative) > stiffest_order) {
            stiffest = q;
            stiffest_order = order_of(derivative);
        }
    }
    if (stiffest_order > 1 && stiffest_order >= linear_order)
        return refuse(reader, place, stiffest,
                      "is among the highest derivatives, so it must be "
                      "linear, with a constant factor, in its own field's equation");
    system->nonlinear.results[field] =
        expr_scale(target, -1 / rate_factor, expr_substitute(target, pool, residual, variables));
    reader->places[field] = place;
    return true;
}

static bool holds_space(const System *system, const Locus *locus)
{
    for (size_t d = 0; d < system->dimensions; d++)
        if (locus->held[system->axes[d]])
            return true;
    return false;
}

static bool add_equations(Reader *reader)
{
    const Problem *problem = reader->problem;
    for (const Equation *e = problem->equations; e < problem->equations + problem->equation_count;
         e++) {
        const Locus *locus = &e->locus;
        if (holds_space(reader->system, locus) && !locus->periodic)
            return fail_in(problem, e->sides[0].place, reader->error,
                           "cannot simulate this: the solver is periodic in space, and this is a "
                           "boundary condition");
        if (locus_equal(locus, &(Locus){0}) && !add_equation(reader, e))
            return false;
    }
    for (size_t f = 0; f < problem->field_count; f++)
        if (!reader->places[f].line)
            return fail_in(problem, problem->simulation.place, reader->error,
                           "cannot simulate this: no equation gives the time derivative of %s",
                           problem->fields[f].name);
    return true;
}

/* The `initial` line, or else an equation FIELD = ... at the time that the simulation starts. */
static Side initial_value(const Problem *problem, size_t field)
{
    Locus start = {0};
    start.held[problem->simulation.time] = true;
    start.at[problem->simulation.time] = problem->simulation.from;
    Side side = problem->fields[field].initial;
    for (const Equation *e = problem->equations; e < problem->equations + problem->equation_count;
         e++)
        if (!side.place.line && locus_equal(&e->locus, &start) &&
            bare_field(problem, e->sides[0].expr) == field)
            side = e->sides[1];
    return side;
}

static bool add_initial_values(const Reader *reader)
{
    const Problem *problem = reader->problem;
    const System *system = reader->system;
    Formula *formula = &reader->system->initial;
    Expr variables[MAX_VARIABLES];
    for (size_t v = 0; v < MAX_VARIABLES; v++)
        variables[v] = expr_number(&formula->pool, (double)NAN);
    for (size_t i = 0; i < problem->unknown_count; i++)
        variables[FIRST_UNKNOWN + i] = expr_number(&formula->pool, problem->unknowns[i].truth);
    for (size_t d = 0; d < system->dimensions; d++)
        variables[system->axes[d]] = expr_variable(&formula->pool, d);
    variables[problem->simulation.time] = expr_variable(&formula->pool, SYSTEM_TIME);
    for (size_t f = 0; f < problem->field_count; f++) {
        Side side = initial_value(problem, f);
        if (!side.place.line)
            return fail_in(problem, problem->simulation.place, reader->error,
                           "the simulation needs a line like 'initial %s = ...'",
                           problem->fields[f].name);
        formula->results[f] = expr_substitute(&formula->pool, &problem->pool, side.expr, variables);
    }
    return true;
}

static bool name_variables(Reader *reader)
{
    const Problem *problem = reader->problem;
    System *system = reader->system;
    if (problem->axis_count < 2 || problem->axis_count > MAX_SPACE_AXES + 1)
        return fail_in(problem, problem->simulation.place, reader->error,
                       "cannot simulate this: the solver takes one or two axes of space, not %zu",
                       problem->axis_count - 1);
    for (size_t i = 0; i < problem->axis_count; i++) {
        bool is_time = i == problem->simulation.time;
        reader->renamed[i] =
            expr_variable(&system->nonlinear.pool, is_time ? SYSTEM_TIME : system->dimensions);
        if (!is_time)
            system->axes[system->dimensions++] = i;
    }
    for (size_t v = 0; v < FIRST_UNKNOWN; v++)
        reader->variables[v] = expr_variable(&reader->pool, v);
    for (size_t i = 0; i < problem->unknown_count; i++) {
        const Unknown *unknown = &problem->unknowns[i];
        if (isnan(unknown->truth))
            return fail_in(problem, unknown->declared, reader->error,
                           "the simulation needs the value of %s; add 'true VALUE' to this line",
                           unknown->name);
        reader->variables[FIRST_UNKNOWN + i] = expr_number(&reader->pool, unknown->truth);
    }
    return true;
}

bool system_from_problem(System *system, const Problem *problem, Error *error)
{
    *system = (System){.field_count = problem->field_count};
    Reader reader = {system, problem, .error = error};
    bool ok = name_variables(&reader) && add_equations(&reader) && add_initial_values(&reader);
    system->nonlinear.outputs = system->initial.outputs = system->field_count;
    system->nonlinear.inputs = SYSTEM_INPUTS + system->input_count;
    system->initial.inputs = SYSTEM_INPUTS;
    expr_pool_clear(&reader.pool);
    return ok;
}

void system_clear(System *system)
{
    expr_pool_clear(&system->nonlinear.pool);
    expr_pool_clear(&system->initial.pool);
}
