/* A network's derivatives by its inputs, and the points at which they are taken. */
#include "check.h"
#include "small.h"

#include "base/memory.h"
#include "cpu/cpu.h"
#include "training/probe.h"

#include <stdlib.h>
#include <string.h>

enum { AXES = 3, POINTS = 9 };

#define BOX "domain x in [0, 3]\n domain y in [-4, 1]\n domain t in [2, 5]\n field u, v\n"

/* The sum of one or two picks at each of a site's points, kept. */
static Node gather(Graph *graph, const Site *site, Reading reading)
{
    Formula formula = {.inputs = 2, .outputs = 1};
    ExprPool *pool = &formula.pool;
    Expr offset = reading.offset.node ? expr_variable(pool, 1) : expr_number(pool, 0);
    formula.results[0] = expr_add(pool, expr_variable(pool, 0), offset);
    Node node =
        graph_formula(graph, site->points, &formula, (Pick[]){reading.value, reading.offset});
    expr_pool_clear(pool);
    return graph_keep(graph, node);
}

/* A quantity at scattered points, given axis by axis and scaled to [-1, 1]. The jet also carries
 * `beside`. */
static float *evaluate(const ModelSpec *model, Quantity quantity, Quantity beside,
                       float *const *axes, size_t count, const Backend *backend)
{
    Graph *graph = graph_new();
    Site site = {.points.rows = count};
    Node all = graph_keep(graph, graph_tensor(graph, count, AXES));
    for (size_t i = 0; i < AXES; i++)
        site.axes[0][i] = model_is_separable(model)
                              ? (Pick){graph_input_jet(graph, all, i, 1, NULL), PICK_EACH}
                              : (Pick){all, PICK_EACH, .column = i};
    Probe *probe = probe_new(graph, model, &(Problem){0});
    quantity.opposite = false;
    probe_ask(probe, &site, &beside);
    probe_ask(probe, &site, &quantity);
    Node node = gather(graph, &site, probe_read(probe, &site, &quantity));
    probe_free(probe);

    Error error;
    Executor *executor = open_with_weights(graph, backend);
    float *points = allocate(count * AXES, sizeof *points);
    for (size_t i = 0; i < count * AXES; i++)
        points[i] = axes[i % AXES][i / AXES];
    REQUIRE(executor->write(executor, all, points, &error), &error);
    float *values = run_and_read(graph, executor, node);
    free(points);
    executor_close(executor);
    graph_free(graph);
    return values;
}

static double largest_of(const float *values, size_t count)
{
    double largest = 0;
    for (size_t i = 0; i < count; i++)
        largest = fmax(largest, fabsf(values[i]));
    return largest;
}

/* A derivative against central differences of the one below it. A step may straddle a kink of the
 * activation, so each point has a second chance with a smaller one. */
static void check_one_derivative(const ModelSpec *model, Quantity quantity, const Backend *backend)
{
    static const float STEPS[] = {0, 0x1p-7F, -0x1p-7F, 0x1p-11F, -0x1p-11F};
    enum { ALL = POINTS * COUNT_OF(STEPS) };
    Quantity below = quantity, beside = {.order = {0, 1, 1}};
    size_t along = 0;
    while (below.order[along] == 0)
        along++;
    below.order[along]--;
    float points[AXES][ALL], *axes[AXES] = {points[0], points[1], points[2]};
    for (size_t axis = 0; axis < AXES; axis++)
        for (size_t i = 0; i < ALL; i++)
            points[axis][i] =
                (float)(2 * random_uniform(random_stream(1, "at"), axis, i % POINTS) - 1) +
                (axis == along ? STEPS[i / POINTS] : 0);
    float *slopes = evaluate(model, quantity, beside, axes, POINTS, backend);
    float *values = evaluate(model, below, (Quantity){0}, axes, ALL, backend);
    double size = largest_of(slopes, POINTS), rounding = 3e-7 * fmax(1, largest_of(values, ALL));
    CHECK(size > 1e-5, "%s: the derivative is too small to test",
          activation_name(model->activation));
    for (size_t i = 0; i < POINTS; i++) {
        bool near = false;
        for (size_t s = 1; s < COUNT_OF(STEPS); s += 2) {
            double rise = (double)values[s * POINTS + i] - values[(s + 1) * POINTS + i];
            near = near ||
                   is_near(slopes[i], rise / (2 * STEPS[s]), 2e-3 * size + rounding / STEPS[s]);
        }
        CHECK(near, "%s: derivative (%d, %d, %d) is not %g", activation_name(model->activation),
              quantity.order[0], quantity.order[1], quantity.order[2], slopes[i]);
    }
    free(slopes);
    free(values);
}

static void derivatives_match_differences(int model, const Backend *backend)
{
    static const Quantity QUANTITIES[] = {
        {0, {1}},       {1, {2}},       {0, {3}},       {1, {4}},    {1, {0, 1}},
        {0, {0, 2}},    {0, {0, 0, 3}}, {0, {0, 0, 4}}, {1, {1, 1}}, {0, {1, 0, 1}},
        {0, {0, 1, 1}}, {1, {2, 2}},    {0, {1, 1, 3}},
    };
    for (Activation activation = 0; activation < ACTIVATION_NONE; activation++) {
        Error error;
        ModelSpec spec = small_settings(model, activation).model;
        REQUIRE(model_resolve(&spec, AXES, 2, &error), &error);
        for (const Quantity *q = QUANTITIES; q < QUANTITIES + COUNT_OF(QUANTITIES); q++)
            if ((size_t)q->order[0] + q->order[1] + q->order[2] <=
                    activation_max_order(activation) &&
                (model_is_separable(&spec) || jet_can_hold(q->order)))
                check_one_derivative(&spec, *q, backend);
    }
    report("%s: %s's derivatives match central differences, with every activation",
           backend->kernels, model_name(model));
}

/* Distinct values of an axis; on a lattice there must be one in each cell. */
static size_t count_values(const float *values, size_t count, size_t cells)
{
    size_t distinct = 0;
    for (size_t i = 0; i < count; i++) {
        size_t j = 0;
        while (values[j] != values[i])
            j++;
        distinct += j == i;
        for (size_t k = 0; cells && k < i; k++)
            CHECK(values[k] == values[i] || floor((values[k] + 1.0) / 2 * (double)cells) !=
                                                floor((values[i] + 1.0) / 2 * (double)cells),
                  "two values in a cell");
        CHECK(fabsf(values[i]) <= 1, "%g is outside the box", values[i]);
    }
    return distinct;
}

static void check_points(const Site *site, const Training *training, bool opposite,
                         float *const *axes, const Problem *problem)
{
    for (size_t a = 0; a < AXES; a++) {
        size_t cells = training->lattice.count ? (size_t)training->lattice.value[a] : 0;
        size_t expected = site->locus.held[a] ? 1
                          : cells             ? min_size(cells, site->count)
                                              : site->count;
        CHECK(count_values(axes[a], site->count, cells) == expected, "values of axis %zu", a);
        double at = opposite ? problem->axes[a].high : site->locus.at[a];
        CHECK(!site->locus.held[a] ||
                  is_near(axis_from_unit(&problem->axes[a], axes[a][0]), at, 1e-6),
              "the face of axis %zu", a);
    }
    for (size_t i = 0; (double)training->batch >= lattice_size(training) && i < site->count; i++)
        for (size_t j = 0; j < i; j++)
            CHECK(axes[0][i] != axes[0][j] || axes[1][i] != axes[1][j] || axes[2][i] != axes[2][j],
                  "a point comes twice");
}

/* Each equation of the problem has one quantity on its left side, or if periodic on its right. */
static void check_sampling(Settings settings, const size_t *counts, const Backend *backend)
{
    Problem *problem = small_problem(
        BOX "equation a: u_xx = 0\n equation a: v = 0\n equation b: v_xt = 0 at y = 0.5\n"
            "equation b: u = 0 at x = 3, t = 2\n periodic c: u_y along y",
        &settings);
    for (size_t e = 0; e < problem->equation_count; e++) {
        const Equation *equation = &problem->equations[e];
        Expr side = equation->sides[equation->locus.periodic].expr;
        Quantity quantity = problem->quantities[problem->pool.nodes[side].variable - MAX_AXES];
        Graph *graph = graph_new();
        Sites sites = sites_draw(graph, problem, (Split){0}, &settings, FOR_TRAINING);
        const Site *site = sites.of_equation[e];
        CHECK(site->count == counts[e], "equation %zu has %zu points", e, site->count);
        Probe *probe = probe_new(graph, &settings.model, problem);
        probe_ask(probe, site, &quantity);
        Node nodes[AXES + 1] = {[AXES] = gather(graph, site, probe_read(probe, site, &quantity))};
        for (size_t a = 0; a < AXES; a++)
            nodes[a] = gather(graph, site, (Reading){site->axes[quantity.opposite][a]});

        Executor *executor = open_with_weights(graph, backend);
        float *columns[AXES + 2];
        for (size_t a = 0; a <= AXES; a++)
            columns[a] = run_and_read(graph, executor, nodes[a]);
        check_points(site, &settings.training, quantity.opposite, columns, problem);
        float *scattered = columns[AXES + 1] =
            evaluate(&settings.model, quantity, (Quantity){0}, columns, site->count, backend);
        double size = largest_of(scattered, site->count);
        for (size_t i = 0; i < site->count; i++)
            CHECK(size > 0 && is_near(columns[AXES][i], scattered[i], 1e-5 * size),
                  "equation %zu, point %zu: %g, not %g", e, i, columns[AXES][i], scattered[i]);
        for (size_t a = 0; a < COUNT_OF(columns); a++)
            free(columns[a]);
        executor_close(executor);
        probe_free(probe);
        sites_clear(&sites);
        graph_free(graph);
    }
    problem_free(problem);
}

static void samplings_agree(int model, const Backend *backend)
{
    Settings settings = small_settings(model, ACTIVATION_TANH);
    settings.training.batch = 30;
    check_sampling(settings, (size_t[]){30, 30, 15, 15, 30}, backend);
    if (small_is_separable(model)) {
        settings.training.lattice = (Reals){{5, 19, 4}, 3};
        check_sampling(settings, (size_t[]){30, 30, 15, 15, 20}, backend);
        settings.training.batch = COUNT_UNSET;
        check_sampling(settings, (size_t[]){380, 380, 20, 19, 20}, backend);
    }
    report("%s: every sampling of %s draws the points it should, and agrees with scattered "
           "evaluation there",
           backend->kernels, model_name(model));
}

/* Over many steps, the weights' squares must average to 1, or the misfit would be biased. */
static void check_observations(Settings settings, bool holes, size_t count, bool on_lattice,
                               const Backend *backend)
{
    enum { STEPS = 300, U = AXES, V, WEIGHT, COLUMNS };
    Dataset *dataset = small_observations(&settings, holes);
    Graph *graph = graph_new();
    Sites sites = sites_draw(graph, dataset->problem, dataset->train, &settings, FOR_TRAINING);
    const Site *site = sites.of_equation[0];
    Pick picks[] = {site->axes[0][0],  site->axes[0][1],  site->axes[0][2],
                    site->observed[0], site->observed[1], site->weights[0]};
    CHECK(site->points.rows * max_size(site->points.inner, 1) == count &&
              !site->points.inner == !on_lattice,
          "%zu rows of %zu", site->points.rows, site->points.inner);
    Node nodes[COLUMNS] = {0};
    for (size_t k = 0; k < COLUMNS && picks[k].node; k++)
        nodes[k] = gather(graph, site, (Reading){picks[k]});
    Executor *executor = open_with_weights(graph, backend);
    Error error;
    double squares = 0;
    for (size_t step = 0; step < STEPS; step++) {
        float at[COLUMNS][5 * 7 * 3] = {0};
        REQUIRE(executor->run(executor, step, 1, &error), &error);
        for (size_t k = 0; k < COLUMNS && nodes[k]; k++)
            REQUIRE(executor->read(executor, nodes[k], at[k], &error), &error);
        for (size_t i = 0; i < count; i++) {
            double weight = nodes[WEIGHT] ? at[WEIGHT][i] : 1,
                   u = at[0][i] + 2 * at[1][i] + 4 * at[2][i];
            squares += weight * weight / (double)(STEPS * count);
            CHECK(weight == 0 || (is_near(at[U][i], u, 1e-5) && is_near(at[V][i], 1 - u, 1e-5)),
                  "%g is observed where u is %g", at[U][i], u);
        }
    }
    CHECK(is_near(squares, 1, 0.03), "the weights' mean square is %g", squares);
    executor_close(executor);
    sites_clear(&sites);
    graph_free(graph);
    dataset_free(dataset);
}

static void observations_stay_with_their_points(const Backend *backend)
{
    for (int holes = 0; holes < 2; holes++) {
        Settings settings = small_settings(0, ACTIVATION_TANH);
        check_observations(settings, holes, holes ? 90 : 105, false, backend);
        settings.training.batch = 20;
        check_observations(settings, holes, 20, false, backend);
        settings.training.lattice = (Reals){{4, 3, 9}, 3};
        check_observations(settings, holes, 20, false, backend);
        settings.training.batch = COUNT_UNSET;
        check_observations(settings, holes, (size_t)4 * 3 * 3, true, backend);
        settings.training.lattice = (Reals){{9}, 1};
        check_observations(settings, holes, 105, true, backend);
    }
    report("%s: observations stay with their points, scattered, on a grid, and around its holes",
           backend->kernels);
}

void test_derivatives(void)
{
    const char *set;
    for (size_t s = 0; (set = cpu_kernel_set_name(s)); s++) {
        CpuBackend cpu;
        Error error;
        REQUIRE(cpu_backend(&cpu, set, 1, &error), &error);
        observations_stay_with_their_points(&cpu.backend);
        for (int model = 0; !model_is_operator(model); model++) {
            derivatives_match_differences(model, &cpu.backend);
            samplings_agree(model, &cpu.backend);
        }
    }
}
