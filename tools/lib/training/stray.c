#include "training/stray.h"

#include "graph/draft.h"
#include "survey/structure.h"

/* Where the samples do show a faint wave above the band, this much of it is lost. */
static const double WEIGHT = 0.1;

/* The filter's edge over the band's; and the highest frequency that the row shows, over that. */
static const double MARGIN = 1.15, DENSITY = 2;

enum { POINTS = 384, REACH = 32, FILTERED = POINTS - 2 * REACH };

/* Even steps from a random place. A row that would stick out of the axis lies at its end. */
static Node draw_row(Graph *graph, double spacing, uint64_t seed)
{
    float *offsets;
    Node row = graph_data(graph, POINTS, 1, false, &offsets);
    for (size_t i = 0; i < POINTS; i++)
        offsets[i] = (float)(spacing * ((double)i - (POINTS - 1) / 2.0));
    Draft draft = {.formula.outputs = 1};
    ExprPool *pool = &draft.formula.pool;
    double room = 1 - spacing * FILTERED / 2;
    Expr middle = draft_pick(
        &draft, (Pick){graph_uniform(graph, 1, 1, random_stream(seed, "stray")), .kind = PICK_ONE});
    middle = expr_binary(pool, EXPR_MIN, middle, expr_number(pool, room));
    middle = expr_binary(pool, EXPR_MAX, middle, expr_number(pool, -room));
    draft.formula.results[0] =
        expr_add(pool, middle, draft_pick(&draft, (Pick){row, .kind = PICK_EACH}));
    return draft_finish(&draft, graph, (Points){.rows = POINTS});
}

/* Each row takes a point less its neighbours' mean under a sinc, in Blackman's window. */
static Node high_pass(Graph *graph)
{
    float *weights;
    Node filter = graph_data(graph, FILTERED, POINTS, false, &weights);
    for (int k = -REACH; k <= REACH; k++) {
        double place = M_PI * k / REACH;
        double sinc = k ? sin(M_PI * k / DENSITY) / (M_PI * k) : 1 / DENSITY;
        double tap = (k == 0) - sinc * (0.42 + 0.5 * cos(place) + 0.08 * cos(2 * place));
        for (size_t i = 0; i < FILTERED; i++)
            weights[i * POINTS + i + (size_t)(REACH + k)] = (float)tap;
    }
    return filter;
}

Node stray_square(Graph *graph, const Problem *problem, const Survey *survey,
                  const Settings *settings)
{
    double spacing = M_PI / (DENSITY * MARGIN * survey->bands[0].highest);
    if (problem->axis_count > 1 || has_equations(problem) || !survey->readings[0] ||
        settings->training.lattice.count == 0 || spacing * FILTERED > 2)
        return NO_NODE;
    Node values =
        model_build(graph, &settings->model, draw_row(graph, spacing, settings->training.seed));
    Node fast = graph_product(graph, high_pass(graph), values, false);
    return graph_scale(graph, (float)WEIGHT, graph_mean_square(graph, fast, 0));
}
