#include "sampling/observations.h"

#include "base/memory.h"
#include "sampling/grid.h"

#include <stdlib.h>

/* Scattered points cost a pass through every subnetwork each, so they do not follow a whole
 * lattice's batch. */
enum { SCATTERED_BESIDE_LATTICE = 1024 };

static float network_value(const Field *field, double value)
{
    return isnan(value) ? 0 : (float)((value - field->offset) / field->scale);
}

/* What keeps a field's mean square unbiased, where it was read at only some of `places`. */
static float weight_of_readings(Split split, size_t field, size_t places)
{
    size_t read = 0;
    for (size_t i = 0; i < split.output->rows; i++)
        read += isnan(split.output->f64[i * split.output->cols + field]) ? 0U : 1U;
    return (float)sqrt((double)places / (double)max_size(read, 1));
}

bool split_has_gaps(const Problem *problem, Split split)
{
    for (size_t f = 0; f < problem->field_count; f++)
        for (size_t i = 0; problem->fields[f].observed && i < split.output->rows; i++)
            if (isnan(split.output->f64[i * problem->field_count + f]))
                return true;
    return false;
}

Batch batch_of_rows(Graph *graph, Batch whole, size_t rows, RandomStream stream)
{
    if (rows >= graph_shape(graph, whole.points).rows)
        return whole;
    Batch batch = {.points = graph_tensor(graph, rows, graph_shape(graph, whole.points).cols)};
    batch.values = graph_tensor(graph, rows, graph_shape(graph, whole.values).cols);
    graph_emit(graph, (Op){OP_DRAW_ROWS, .in = {whole.points, whole.values},
                           .out = {batch.points, batch.values}, .stream = stream});
    return batch;
}

/* A point is its coordinates, or on a grid their numbers, last axis first. With gaps, the fields'
 * values are followed by their weights. */
static Batch draw_rows(Graph *graph, const Problem *problem, Split split, const Grid *grid,
                       size_t rows, RandomStream stream)
{
    size_t all = split.input->rows, axes = problem->axis_count, fields = problem->field_count;
    float *points, *values;
    Batch whole = {.points = graph_data(graph, all, axes, rows < all, &points)};
    size_t weighted = split_has_gaps(problem, split) ? fields : 0;
    float weights[MAX_FIELDS];
    for (size_t f = 0; f < weighted; f++)
        weights[f] = weight_of_readings(split, f, all);
    whole.values = graph_data(graph, all, fields + weighted, rows < all, &values);
    for (size_t i = 0; i < all; i++) {
        for (size_t j = 0; !grid && j < axes; j++)
            *points++ = (float)axis_to_unit(&problem->axes[j], split.input->f64[i * axes + j]);
        for (size_t j = axes, cell = grid ? grid->cells[i] : 0; grid && j-- > 0;
             cell /= grid->counts[j])
            *points++ = (float)(cell % grid->counts[j]);
        for (size_t f = 0; f < fields; f++)
            *values++ = network_value(&problem->fields[f], split.output->f64[i * fields + f]);
        for (size_t f = 0; f < weighted; f++)
            *values++ = isnan(split.output->f64[i * fields + f]) ? 0 : weights[f];
    }
    return batch_of_rows(graph, whole, rows, stream);
}

Batch batch_draw(Graph *graph, const Problem *problem, Split split, size_t rows,
                 RandomStream stream)
{
    return draw_rows(graph, problem, split, NULL, rows, stream);
}

static Node grid_values(Graph *graph, const Problem *problem, const Grid *grid, size_t axis,
                        bool as_row)
{
    size_t count = grid->counts[axis];
    float *units;
    Node table = graph_data(graph, as_row ? 1 : count, as_row ? count : 1, as_row, &units);
    for (size_t k = 0; k < count; k++)
        units[k] = (float)axis_to_unit(&problem->axes[axis], grid->values[axis][k]);
    return table;
}

/* Given a grid, each subnetwork sees its axis's values once, however many points share them. */
static void draw_scattered(Graph *graph, const Problem *problem, Split observed, const Grid *grid,
                           const Settings *settings, RandomStream stream, Site *site)
{
    size_t rows = min_size(settings->training.batch, observed.input->rows), values = 0;
    if (takes_whole_lattice(&settings->training))
        rows = min_size(rows, SCATTERED_BESIDE_LATTICE);
    for (size_t i = 0; grid && i < grid->axes; i++)
        values += grid->counts[i];
    grid = values < rows * problem->axis_count ? grid : NULL;
    Batch batch = draw_rows(graph, problem, observed, grid, rows, stream);
    site->points = (Points){.rows = rows};
    if (grid)
        site->points.tuples =
            graph_emit_new(graph, (Op){OP_TURN, .in = {batch.points}}, grid->axes, rows);
    for (size_t i = 0; i < problem->axis_count; i++)
        site->axes[0][i] =
            grid ? (Pick){grid_values(graph, problem, grid, i, false), PICK_LISTED, .list = i}
            : model_is_separable(&settings->model)
                ? (Pick){graph_input_jet(graph, batch.points, i, 1, NULL), .kind = PICK_EACH}
                : (Pick){batch.points, PICK_EACH, .column = i};
    for (size_t f = 0, fields = problem->field_count; f < fields; f++) {
        site->observed[f] = (Pick){batch.values, PICK_EACH, .column = f};
        if (graph_shape(graph, batch.values).cols > fields)
            site->weights[f] = (Pick){batch.values, PICK_EACH, .column = fields + f};
    }
}

Node spaced_indices(Graph *graph, size_t wanted, size_t count, RandomStream stream)
{
    Formula formula = {.inputs = 1, .outputs = 1};
    ExprPool *pool = &formula.pool;
    Expr unit = expr_add(pool, expr_variable(pool, 0), expr_number(pool, 1));
    formula.results[0] = expr_scale(pool, (double)count / 2, unit);
    Pick cells = {graph_cells(graph, wanted, NULL, 0, stream), .kind = PICK_EACH};
    Node places = graph_formula(graph, (Points){.rows = wanted}, &formula, &cells);
    expr_pool_clear(pool);

    float *numbers; /* gathering from these rounds the places down */
    Node table = graph_data(graph, 1, count, true, &numbers);
    for (size_t k = 0; k < count; k++)
        numbers[k] = (float)k;
    return graph_gather(graph, (Points){.rows = wanted}, table, NO_NODE, places);
}

/* A table of a grid has a column for each value of axis `across`, and a row for each combination of
 * the others. Returns each of the site's rows in it. */
static Node table_rows(Graph *graph, const Grid *grid, size_t across, const Site *site,
                       const Node *indices)
{
    Formula formula = {.inputs = grid->axes, .outputs = 1};
    ExprPool *pool = &formula.pool;
    Pick picks[MAX_AXES];
    formula.results[0] = expr_number(pool, 0);
    for (size_t i = 0; i < grid->axes; i++) {
        picks[i] = site->axes[0][i];
        picks[i].node = indices[i];
        if (i != across)
            formula.results[0] =
                expr_add(pool, expr_scale(pool, (double)grid->counts[i], formula.results[0]),
                         expr_variable(pool, i));
    }
    Node rows = graph_formula(graph, (Points){site->points.rows, .tuples = site->points.tuples},
                              &formula, picks);
    expr_pool_clear(pool);
    return rows;
}

/* One field as such a table: its values, or its weights. */
static Node grid_table(Graph *graph, const Problem *problem, Split observed, const Grid *grid,
                       size_t across, size_t field, bool weights)
{
    size_t columns = max_size(grid->counts[across], 1), inner = 1;
    for (size_t i = across + 1; i < grid->axes; i++)
        inner *= grid->counts[i];
    float *values, weight = weight_of_readings(observed, field, grid->size);
    Node table = graph_data(graph, grid->size / columns, columns, true, &values);
    for (size_t i = 0; i < observed.input->rows; i++) {
        size_t cell = grid->cells[i], row = cell / (inner * columns) * inner + cell % inner;
        double value = observed.output->f64[i * problem->field_count + field];
        if (!isnan(value))
            values[row * columns + cell / inner % columns] =
                weights ? weight : network_value(&problem->fields[field], value);
    }
    return table;
}

/* Looks up what was observed at the points that `indices` chose along each axis. */
static void gather_from_grid(Graph *graph, const Problem *problem, Split observed, const Grid *grid,
                             const Node *indices, Site *site)
{
    size_t across = 0;
    for (size_t i = 0; i < grid->axes; i++)
        across = site->axes[0][i].kind == PICK_INNER ? i : across;

    Node rows = table_rows(graph, grid, across, site, indices), columns = indices[across];
    if (!site->points.inner) {
        Pick each = site->axes[0][across];
        each.node = columns;
        columns = graph_factors(graph, site->points, &each, 1);
    }
    bool gaps = split_has_gaps(problem, observed),
         holes = gaps || grid->size != observed.input->rows;
    Pick shared = {0};
    for (size_t k = 0, fields = problem->field_count; k < (holes ? 2 : 1) * fields; k++) {
        size_t f = k % fields;
        Pick *pick = k < fields ? &site->observed[f] : &site->weights[f];
        if (!problem->fields[f].observed)
            continue;
        if (shared.node) {
            *pick = shared;
            continue;
        }
        Node table = grid_table(graph, problem, observed, grid, across, f, k >= fields);
        *pick = (Pick){graph_gather(graph, site->points, table, rows, columns),
                       .kind = site->points.inner ? PICK_GRID : PICK_EACH};
        if (k >= fields && !gaps)
            shared = *pick;
    }
}

static void draw_on_grid(Graph *graph, const Problem *problem, Split observed, const Grid *grid,
                         const Training *training, RandomStream stream, Site *site)
{
    Walk walks[MAX_AXES] = {0};
    Node indices[MAX_AXES] = {0};
    size_t lattice = 1;
    for (size_t i = 0; i < grid->axes; i++) {
        size_t count = grid->counts[i];
        walks[i].count = min_size((size_t)training->lattice.value[i], count);
        lattice *= walks[i].count;
        stream.purpose++;
        indices[i] = spaced_indices(graph, walks[i].count, count, stream);
        Node table = grid_values(graph, problem, grid, i, true);
        site->axes[0][i].node =
            graph_gather(graph, (Points){.rows = walks[i].count}, table, NO_NODE, indices[i]);
    }
    site->count = min_size(lattice, training->batch);
    stream.purpose++;
    size_t lists = site_combine_axes(site, walks, grid->axes, site->count == lattice);
    if (lists > 0)
        site->points.tuples = graph_tuples(graph, site->points.rows, walks, lists, stream);
    gather_from_grid(graph, problem, observed, grid, indices, site);
}

void observations_draw(Graph *graph, const Problem *problem, Split observed,
                       const Settings *settings, RandomStream stream, Site *site)
{
    Grid grid = {0};
    bool on_lattice = settings->training.sampling == SAMPLING_LATTICE;
    bool gridded =
        (on_lattice || model_is_separable(&settings->model)) && grid_find(&grid, observed.input);
    if (gridded && on_lattice)
        draw_on_grid(graph, problem, observed, &grid, &settings->training, stream, site);
    else
        draw_scattered(graph, problem, observed, gridded ? &grid : NULL, settings, stream, site);
    grid_clear(&grid);
}
