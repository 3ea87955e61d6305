/* The reference solver against closed forms. */
#include "check.h"

#include "base/memory.h"
#include "base/text.h"
#include "reference/solver.h"

#include <stdlib.h>
#include <string.h>

/* The largest difference from the problem's `exact` lines at its last time; NaN if it is refused.
 */
static double worst_error(const char *text, Error *error)
{
    Problem *problem = problem_parse("p", text, strlen(text), error);
    REQUIRE(problem, error);
    Solver *solver = solver_new(problem, error);
    double worst = NAN;
    if (solver && solver_advance(solver, problem->axes[problem->simulation.time].high, error)) {
        worst = 0;
        for (size_t node = 0; node < solver_node_count(solver); node++) {
            double point[MAX_AXES], values[MAX_FIELDS], exact[MAX_FIELDS];
            solver_sample(solver, node, point, values);
            REQUIRE(problem_evaluate(problem, point, exact, 1, error), error);
            for (size_t f = 0; f < problem->field_count; f++)
                if (!(fabs(values[f] - exact[f]) <= worst))
                    worst = fabs(values[f] - exact[f]);
        }
    }
    solver_free(solver);
    problem_free(problem);
    return worst;
}

static void closed_forms_are_reached(void)
{
    static const struct {
        const char *text;
        double tolerance;
    } CASES[] = {
        /* Linear, so one step is exact: drift and mixed diffusion, on an odd grid, with time first
         */
        {"domain t in [1, 2]\n domain x in [0, 2]\n domain y in [-3, 1]\n field u\n"
         "unknown D = 9 true 0.01\n equation e: 2*u_t + 2*u_x = 2*D*(u_xx + u_xy + 4*u_yy) - u\n"
         "exact u = exp(-t/2 - 6*D*pi^2*t) * sin(pi*(2*(x - t) + y/2))\n"
         "initial u = sin(pi*(2*x + y/2))\n simulate t from 0, step 5, grid 9",
         1e-13},
        /* Korteweg and de Vries's soliton, from the problem's own initial condition */
        {"domain x in [-16, 16]\n domain t in [0, 1]\n field u\n equation e: u_t + 6*u*u_x + u_xxx "
         "= 0\n"
         "equation start: u = 2/cosh(x)^2 at t = 0\n periodic ends: u along x\n"
         "exact u = 2/cosh(x - 4*t)^2\n simulate t step 1e-3, grid 256",
         1e-6},
    };
    for (size_t i = 0; i < COUNT_OF(CASES); i++) {
        Error error = {0};
        double worst = worst_error(CASES[i].text, &error);
        CHECK(worst < CASES[i].tolerance, "case %zu is off by %g. %s", i, worst, error.message);
    }
    report("the solver reaches closed forms in one and two dimensions");
}

static void the_error_falls_as_the_fourth_power_of_the_step(void)
{
    double errors[4];
    for (size_t i = 0; i < COUNT_OF(errors); i++) {
        char *text = text_format(
            "domain x in [0, 2*pi]\n domain y in [0, 2*pi]\n domain t in [0, 1]\n field u, v\n"
            "exact u = sin(x - t) * cos(y)\n exact v = cos(x + y + t^2)\n"
            "initial u = sin(x) * cos(y)\n initial v = cos(x + y)\n"
            "equation e: u_t - (u_xx + u_yy)/2 + u*v^2 = exact\n"
            "equation e: v_t - v_xx/9 - sin(t)*u*v_y + u = exact\n simulate t step 1/%d, grid 8",
            8 << i);
        Error error = {0};
        errors[i] = worst_error(text, &error);
        CHECK(i == 0 || is_near(log2(errors[i - 1] / errors[i]), 4, 0.15), "order %g. %s",
              i ? log2(errors[i - 1] / errors[i]) : 0, error.message);
        free(text);
    }
    report("the solver is of fourth order in time, on a nonlinear system with sources");
}

static void other_systems_are_refused_with_the_reason(void)
{
#define LINE "domain x in [0, 2*pi]\ndomain t in [0, 2]\nfield u\nsimulate t step 0.01, grid 32\n"
#define START LINE "initial u = 2 + sin(x)\n"
    static const char *const CASES[][2] = {
        {START "equation e: u_tt = u_xx",
         "p:6:13: cannot simulate this: u_tt is not a first derivative"},
        {START "equation e: u_xt = u", "u_xt is not a first derivative in time alone"},
        {START "equation e: u*u_t = u_xx", "u_t must have a constant factor"},
        {START "equation e: u_t = u*u_xx", "u_xx is among the highest derivatives"},
        {START "equation e: u_t = (2 + sin(x))*u_xx", "u_xx is among the highest derivatives"},
        {START "equation e: u_xx = u", "the equation has no derivative in time"},
        {START "equation e: u_t = u\nequation f: u_t = 1",
         "p:7:13: cannot simulate this: u_t is given by an earlier"},
        {START "field v\nequation e: u_t = v", "no equation gives the time derivative of v"},
        {START "field v\nequation e: u_t = v_xx\nequation e: v_t = u", "v_xx is among the highest"},
        {START "equation e: u_t = u_xx\nequation b: u = 0 at x = 0",
         "p:7:13: cannot simulate this: the solver is periodic"},
        {START "unknown k = 1\nequation e: u_t = k*u",
         "p:6:9: the simulation needs the value of k"},
        {START "domain y in [0, 1]\ndomain z in [0, 1]\nequation e: u_t = u",
         "one or two axes of space, not 3"},
        {START "equation e: u_t = u^2", "p:4:10: the simulation blows up by t = 0.3"},
        {LINE "equation e: u_t = u", "needs a line like 'initial u = ...'"},
        {LINE "initial u = x\nequation e: u_t = u",
         "the initial u is 0 at one end of x but 6.28319 at the other"},
        {LINE "initial u = 1/x\nequation e: u_t = u", "the initial u is not finite at x = 0"},
    };
    for (size_t i = 0; i < COUNT_OF(CASES); i++) {
        Error error = {0};
        worst_error(CASES[i][0], &error);
        CHECK(strstr(error.message, CASES[i][1]), "got '%s', not '%s'", error.message, CASES[i][1]);
    }
    report("a system that the solver cannot handle is refused with the reason");
}

void test_solver(void)
{
    closed_forms_are_reached();
    the_error_falls_as_the_fourth_power_of_the_step();
    other_systems_are_refused_with_the_reason();
}
