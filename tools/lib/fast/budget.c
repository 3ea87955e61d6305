#include "fast/budget.h"

#include "base/machine.h"
#include "fast/lines.h"

static const double BAND_DOUBLES = 3e7;

bool search_must_stop(Search *search)
{
    if (search->solves >= search->most_solves)
        search->verdict = "--steps allows no more";
    else if (search->work > search->most_work)
        search->verdict = "the budget of arithmetic is spent";
    else if (wall_seconds() > search->deadline)
        search->verdict = "the time limit has passed";
    else
        return false;
    return true;
}

bool search_uses(const Search *search, const Law *law)
{
    return law->locus.observed || search->emphasis > 0;
}

bool search_wraps(const Search *search, size_t axis)
{
    for (const Law *law = search->laws.items; law < search->laws.items + search->laws.count; law++)
        if (law->locus.periodic && law->locus.axis == axis && search_uses(search, law))
            return true;
    return false;
}

double work_of_solve(const Search *search, size_t axis, size_t products)
{
    const Basis *basis = &search->solution.modes[axis].basis;
    double side = (double)(products * search->problem->field_count), bumps = (double)basis->count;
    double reach = fmin(bumps, (double)basis->reach * (search_wraps(search, axis) ? 2 : 1)),
           spread = (double)(basis->reach * basis->reach);
    double work = bumps * reach * reach * pow(side + 4, 3);
    for (const Law *law = search->laws.items; law < search->laws.items + search->laws.count;
         law++) {
        if (law->locus.observed)
            work += (double)search->fitted.count * (spread * side * side + 1e5);
        if (law->locus.observed || !search_uses(search, law))
            continue;
        double values = law->locus.held[axis] ? 1 : 3 * bumps,
               channels = fmin((double)law->count, 3);
        double lines = (double)lines_for_solving(law, &search->solution, axis, products),
               area = pow(channels * side, 2);
        work += values * lines * (30 * channels * side + 400) +
                (law_is_uniform(law, axis) ? lines * area + values * spread * area / 3
                                           : values * (lines + spread) * area);
    }
    return bumps * reach * side * side > BAND_DOUBLES ? (double)INFINITY : work;
}

/* In a plane the rank can only grow this way. From three axes up it also grows with the products.
 */
void search_make_room(Search *search, size_t axis)
{
    Solution *solution = &search->solution;
    size_t axes = search->problem->axis_count, most = 1;
    if (axes == 1)
        return;
    while ((most + 1) * search->problem->field_count <= search->most_rank &&
           work_of_solve(search, axis, most + 1) <= search->effort)
        most++;
    for (size_t a = 0; a < axes; a++) {
        size_t rank = solution->modes[a].rank;
        if (a != axis)
            solution_enrich(solution, a,
                            axes == 2               ? min_size(most, rank + 2 + rank / 3)
                            : search->solves < axes ? 3
                                                    : 2,
                            search->stream, search->solves);
        solution_limit(solution, axis, 4 * most);
    }
    search->cramped = search->cramped || solution_products(solution, axis) + (axes == 2) > most;
    solution_limit(solution, axis, most);
}
