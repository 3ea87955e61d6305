#include "model/signals.h"

#include "graph/draft.h"

static Node counting_column(Graph *graph, size_t count)
{
    float *numbers;
    Node column = graph_data(graph, count, 1, false, &numbers);
    for (size_t i = 0; i < count; i++)
        numbers[i] = (float)i;
    return column;
}

Signals signals_new(Graph *graph, Node records, Node times)
{
    Tensor shape = graph_shape(graph, records);
    Signals signals = {records, times ? times : counting_column(graph, shape.cols), !times,
                       .by_record = {.kind = PICK_LISTED, .list = 0},
                       .by_time = {.kind = PICK_LISTED, .list = 1}};
    size_t count = graph_shape(graph, signals.times).rows, rows = shape.rows * count;
    Walk walks[] = {{shape.rows, count}, {count, 1}};
    signals.points = (Points){
        rows, .tuples = graph_tuples(graph, rows, walks, COUNT_OF(walks), (RandomStream){0})};
    return signals;
}

Node signals_clock(Graph *graph, const Signals *signals)
{
    Draft draft = {.formula.outputs = 1};
    ExprPool *pool = &draft.formula.pool;
    double last = (double)(graph_shape(graph, signals->records).cols - 1);
    Expr share =
        expr_scale(pool, 2 / last, draft_pick(&draft, (Pick){signals->times, .kind = PICK_EACH}));
    draft.formula.results[0] = expr_subtract(pool, share, expr_number(pool, 1));
    return draft_finish(&draft, graph, (Points){.rows = graph_shape(graph, signals->times).rows});
}

Node signals_spread(Graph *graph, const Signals *signals, Pick pick, Node table)
{
    pick.node = table;
    return graph_factors(graph, signals->points, &pick, 1);
}

Node signals_sample(Graph *graph, const Signals *signals, Node table)
{
    Node numbers = counting_column(graph, graph_shape(graph, table).rows);
    Node rows = signals_spread(graph, signals, signals->by_record, numbers);
    return graph_gather(graph, signals->points, table, rows,
                        signals_spread(graph, signals, signals->by_time, signals->times));
}
