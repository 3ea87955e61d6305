#include "training/scope.h"

#include "geometry/jumps.h"
#include "quadrature/composite.h"

#include <stdlib.h>

static bool check_no_interface(const Problem *problem, Error *error)
{
    Interfaces interfaces = {0};
    bool ok =
        interfaces_find(problem, &interfaces, error) &&
        (interfaces.count == 0 ||
         fail_in(problem, problem->fluxes[interfaces.items[0].flux].side.place, error,
                 "this is differentiated across a jump, which a smooth network cannot follow; "
                 "use --preset fast, or give each side a field and join them with 'on'"));
    free(interfaces.items);
    return ok;
}

static bool check_integrals(const Problem *problem, Error *error)
{
    for (const Integral *outer = problem->integrals;
         outer < problem->integrals + problem->integral_count; outer++)
        for (size_t i = 0; i < problem->integral_count; i++)
            if (expr_depends(&problem->pool, outer->integrand.expr, FIRST_INTEGRAL + i,
                             FIRST_INTEGRAL + i + 1) &&
                integral_varies(problem, &problem->integrals[i]))
                return fail_in(problem, outer->integrand.place, error,
                               "an integral within this one varies from node to node; name all the "
                               "axes in one integral, or give the inner one a field of its own");
    return true;
}

bool suits_lattice(const Problem *problem)
{
    return problem->integral_count == 0 && !problem_has_partial_fields(problem);
}

bool check_trainable(const Problem *problem, const Training *training, Error *error)
{
    if (problem->eigenvalue.name)
        return fail_in(problem, problem->eigenvalue.declared, error,
                       "gradient descent cannot tell which mode it finds; use --preset fast");
    if (problem->source_count > 0)
        return fail_in(problem, problem->sources[0].strength.place, error,
                       "no random point falls on a delta; use --preset fast with no flag that asks "
                       "for a deep network, or a narrow bump in its place");
    if (training->sampling == SAMPLING_LATTICE && !suits_lattice(problem))
        return fail_usage(error, "a lattice is for no integral, and no field of fewer axes; use "
                                 "--sampling latin");
    if (training->sampling == SAMPLING_LATTICE && !problem_is_plain(problem) &&
        !takes_whole_lattice(training))
        return fail_usage(error, "a region, 'on' or 'where' needs the whole of a lattice; raise "
                                 "--batch, or use --sampling latin");
    return check_no_interface(problem, error) && check_integrals(problem, error);
}
