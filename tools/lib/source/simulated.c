/* Snapshots of a reference solution. The observations are a thinned grid of it, and the test split
 * is drawn from the nodes that they leave out. */
#include "source/source.h"

#include "base/memory.h"
#include "reference/solver.h"

typedef struct {
    const Simulation *simulation;
    bool observes, thinned;
    Lottery test;
    size_t rows[2]; /* filled so far, by SplitKind */
} Sorter;

static bool is_kept(const Sorter *sorter, size_t node)
{
    size_t side = sorter->simulation->grid, stride = side / sorter->simulation->keep;
    return sorter->observes && node % side % stride == 0 && node / side % stride == 0;
}

/* Without thinning, the test points leave holes in the grid of observations. */
static void take_snapshot(Dataset *dataset, const Solver *solver, Sorter *sorter)
{
    for (size_t node = 0; node < solver_node_count(solver); node++) {
        bool kept = is_kept(sorter, node);
        bool tested = !(kept && sorter->thinned) && lottery_takes_next(&sorter->test);
        if (!tested && !kept)
            continue;
        Split split = tested ? dataset->test : dataset->train;
        size_t row = sorter->rows[tested ? SPLIT_TEST : SPLIT_TRAIN]++;
        solver_sample(solver, node, split.input->f64 + row * split.input->cols,
                      split.output->f64 + row * split.output->cols);
    }
}

static bool simulate(Dataset *dataset, Solver *solver, const DatasetSpec *spec, Error *error)
{
    const Problem *problem = dataset->problem;
    const Simulation *simulation = &problem->simulation;
    Sorter sorter = {simulation, problem_has_observations(problem),
                     .thinned = simulation->keep < simulation->grid};
    size_t all = simulation->snapshots * solver_node_count(solver), kept = 0;
    for (size_t node = 0; node < solver_node_count(solver); node++)
        kept += is_kept(&sorter, node) ? simulation->snapshots : 0;
    bool holes = sorter.observes && !sorter.thinned;
    size_t tested = min_size(spec->test_points, holes ? all / 10 : all - kept);
    sorter.test = (Lottery){spec->seed, tested, holes ? all : all - kept};
    if (!dataset_add_split(dataset, SPLIT_TEST, tested, error) ||
        (sorter.observes &&
         !dataset_add_split(dataset, SPLIT_TRAIN, holes ? all - tested : kept, error)))
        return false;

    const Axis *time = &problem->axes[simulation->time];
    for (size_t i = 0, last = simulation->snapshots - 1; i <= last; i++) {
        double at = i == last ? time->high
                              : time->low + (time->high - time->low) * (double)i / (double)last;
        if (!solver_advance(solver, at, error))
            return false;
        take_snapshot(dataset, solver, &sorter);
    }
    if (sorter.observes)
        hide_unobserved(problem, dataset->train);
    json_object_set_new(dataset->archive.meta, "unresolved", json_real(solver_unresolved(solver)));
    return true;
}

bool draw_from_simulation(Dataset *dataset, const DatasetSpec *spec, Error *error)
{
    if (!problem_is_plain(dataset->problem) || problem_has_partial_fields(dataset->problem))
        return fail_in(dataset->problem, dataset->problem->simulation.place, error,
                       "a simulation needs a whole box, with no region, 'on', 'where', integral or "
                       "field of fewer axes");
    Solver *solver = solver_new(dataset->problem, error);
    bool ok = solver && simulate(dataset, solver, spec, error);
    solver_free(solver);
    return ok;
}
