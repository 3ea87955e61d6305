#include "training/records.h"

#include "graph/draft.h"
#include "sampling/observations.h"

double record_weight(const Problem *problem, const Training *training, Split train, size_t record)
{
    double size =
        root_mean_square(train.output->f64 + record * problem->samples, problem->samples) /
        problem->fields[0].scale;
    return training->weighting == WEIGHTING_RECORD && size > 1e-12 ? 1 / size : 1;
}

double records_loss_unit(const Problem *problem, const Training *training)
{
    double scale = problem->fields[0].scale;
    return training->weighting == WEIGHTING_RECORD ? 1
           : training->misfit == MISFIT_ROOT       ? scale
                                                   : scale * scale;
}

/* Each row of the values ends with its record's weight. */
static Batch draw_records(Graph *graph, const Problem *problem, Split train,
                          const Training *training)
{
    size_t count = train.input->rows, samples = problem->samples;
    float *inputs, *outputs;
    Batch all = {.points = graph_data(graph, count, samples, false, &inputs)};
    all.values = graph_data(graph, count, samples + 1, false, &outputs);
    for (size_t i = 0; i < count; i++) {
        for (size_t n = i * samples; n < (i + 1) * samples; n++) {
            *inputs++ = (float)(train.input->f64[n] / problem->input_scale);
            *outputs++ = (float)(train.output->f64[n] / problem->fields[0].scale);
        }
        *outputs++ = (float)record_weight(problem, training, train, i);
    }
    return batch_of_rows(graph, all, training->batch, random_stream(training->seed, "batch"));
}

static Node root_of(Graph *graph, Node number)
{
    Draft draft = {.formula.outputs = 1};
    Expr square = draft_pick(&draft, (Pick){number, .kind = PICK_EACH});
    draft.formula.results[0] = expr_unary(&draft.formula.pool, EXPR_SQRT, square);
    return draft_finish(&draft, graph, (Points){.rows = 1});
}

Node records_loss(Graph *graph, const Problem *problem, Split train, const Settings *settings)
{
    const Training *training = &settings->training;
    Batch batch = draw_records(graph, problem, train, training);
    Node times = training->times == COUNT_UNSET
                     ? NO_NODE
                     : spaced_indices(graph, training->times, problem->samples,
                                      random_stream(training->seed, "times"));
    Signals signals = signals_new(graph, batch.points, times);
    Node response = model_respond(graph, &settings->model, &signals);
    Node misses = graph_subtract(graph, response, signals_sample(graph, &signals, batch.values));

    Draft draft = {.formula.outputs = 1};
    Pick weight = signals.by_record;
    weight.node = batch.values;
    weight.column = problem->samples;
    Expr miss = draft_pick(&draft, (Pick){misses, .kind = PICK_EACH});
    draft.formula.results[0] = expr_multiply(&draft.formula.pool, miss, draft_pick(&draft, weight));
    Node squared = graph_mean_square(graph, draft_finish(&draft, graph, signals.points), 0);
    return training->misfit == MISFIT_ROOT ? root_of(graph, squared) : squared;
}
