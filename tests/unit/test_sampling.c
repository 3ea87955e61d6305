/* Latin hypercubes, as a step's sites draw them. */
#include "check.h"
#include "small.h"

#include "base/memory.h"
#include "cpu/cpu.h"
#include "graph/draft.h"
#include "sampling/sampling.h"

#include <stdlib.h>

enum { AXES = 3, BATCH = 24, STEPS = 400 };

static Node coordinate(Graph *graph, const Site *site, size_t axis)
{
    Draft draft = {.formula.outputs = 1};
    draft.formula.results[0] = draft_pick(&draft, site->axes[0][axis]);
    return graph_keep(graph, draft_finish(&draft, graph, site->points));
}

/* Sums over the steps and points. */
typedef struct {
    double within, within_squares, neighbours, across[AXES];
} Moments;

static void check_batch(float at[AXES][BATCH], const Site *site, Moments *moments)
{
    for (size_t axis = 0; axis < AXES; axis++) {
        double within[BATCH];
        size_t hits[BATCH] = {0};
        for (size_t i = 0; i < site->count; i++) {
            double place = (at[axis][i] + 1.0) / 2 * (double)site->count;
            size_t cell = min_size((size_t)place, site->count - 1);
            hits[cell]++;
            within[cell] = place - (double)cell - 0.5;
            moments->across[axis] +=
                site->locus.held[axis] ? 0 : at[axis][i] * at[(axis + 1) % AXES][i];
            CHECK(!site->locus.held[axis] || fabsf(at[axis][i]) == 1, "a point is off its face");
        }
        for (size_t cell = 0; !site->locus.held[axis] && cell < site->count; cell++) {
            if (!CHECK(hits[cell] == 1 && hits[(cell + 1) % site->count] == 1,
                       "a cell does not have one point"))
                return;
            moments->within += within[cell];
            moments->within_squares += within[cell] * within[cell];
            moments->neighbours += within[cell] * within[(cell + 1) % site->count];
        }
    }
}

static void check_sites(int model, const Backend *backend)
{
    Settings settings = small_settings(model, ACTIVATION_TANH);
    settings.training.batch = BATCH;
    settings.training.sampling = SAMPLING_LATIN;
    Problem *problem = small_problem(
        "domain x in [0, 3]\n domain y in [-4, 1]\n domain t in [2, 5]\n field u\n"
        "equation a: u_t = u_xx\n equation b: u = 0 at x = 3\n equation b: u = 0 at t = 2",
        &settings);
    Graph *graph = graph_new();
    Sites sites = sites_draw(graph, problem, (Split){0}, &settings, FOR_TRAINING);
    Node nodes[3][AXES];
    for (size_t s = 0; s < COUNT_OF(nodes); s++)
        for (size_t axis = 0; axis < AXES; axis++)
            nodes[s][axis] = coordinate(graph, &sites.sites[s], axis);
    Executor *executor = open_with_weights(graph, backend);
    Error error;
    for (size_t s = 0; s < COUNT_OF(nodes); s++) {
        Moments moments = {0};
        for (size_t step = 0; step < STEPS; step++) {
            float at[AXES][BATCH];
            REQUIRE(executor->run(executor, step, 1, &error), &error);
            for (size_t axis = 0; axis < AXES; axis++)
                REQUIRE(executor->read(executor, nodes[s][axis], at[axis], &error), &error);
            check_batch(at, &sites.sites[s], &moments);
        }
        double points = (double)(STEPS * sites.sites[s].count),
               values = points * (s ? AXES - 1 : AXES);
        CHECK(sites.sites[s].count == (s ? BATCH / 2 : BATCH), "site %zu has %zu points", s,
              sites.sites[s].count);
        CHECK(is_near(moments.within / values, 0, 0.012) &&
                  is_near(moments.within_squares / values, 1.0 / 12, 0.004) &&
                  is_near(moments.neighbours / values, 0, 0.004),
              "the places within the cells are not uniform and independent");
        for (size_t axis = 0; axis < AXES; axis++)
            CHECK(is_near(moments.across[axis] / points, 0, 0.02), "axis %zu goes with the next",
                  axis);
    }
    executor_close(executor);
    sites_clear(&sites);
    graph_free(graph);
    problem_free(problem);
}

void test_sampling(void)
{
    CpuBackend cpu;
    Error error;
    REQUIRE(cpu_backend(&cpu, NULL, 1, &error), &error);
    check_sites(model_index("repnn"), &cpu.backend);
    check_sites(model_index("dnn"), &cpu.backend);
    report("a Latin hypercube has one point in each cell of each axis, inside and on faces, anew "
           "each step");
}
