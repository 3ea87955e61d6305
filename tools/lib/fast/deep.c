#include "fast/deep.h"

#include "base/memory.h"
#include "fast/network/weights.h"
#include "run/scaling.h"
#include "training/trainer.h"

#include <stdlib.h>
#include <string.h>

enum { HOLD_OUT_EVERY = 5 };

/* Every fifth training row stands in for the test split. */
static bool split_rows(const Dataset *whole, Dataset *part, Error *error)
{
    size_t rows = whole->train.input ? whole->train.input->rows : 0, held = rows / HOLD_OUT_EVERY;
    if (!dataset_add_split(part, SPLIT_TEST, held, error) ||
        (rows > 0 && !dataset_add_split(part, SPLIT_TRAIN, rows - held, error)))
        return false;
    for (size_t i = 0; i < rows; i++) {
        bool out = i % HOLD_OUT_EVERY == HOLD_OUT_EVERY - 1;
        Split to = out ? part->test : part->train;
        size_t row = out ? i / HOLD_OUT_EVERY : i - i / HOLD_OUT_EVERY, inputs = to.input->cols,
               outputs = to.output->cols;
        memcpy(to.input->f64 + row * inputs, whole->train.input->f64 + i * inputs,
               inputs * sizeof(double));
        memcpy(to.output->f64 + row * outputs, whole->train.output->f64 + i * outputs,
               outputs * sizeof(double));
    }
    return true;
}

/* The mean over records, or the worst field. */
static bool score_of(const Run *trial, const Backend *backend, double *score, Error *error)
{
    Scores scores;
    const Array *held = trial->dataset->test.output;
    Network *network = run_network(trial, backend, error);
    bool ok = network && network_score(network, trial->dataset->test, &scores, error);
    *score = ok && trial->dataset->problem->samples ? scores.rel_l2 : 0;
    for (size_t f = 0; ok && !trial->dataset->problem->samples && f < held->cols; f++)
        *score = fmax(*score, scores.field_rel_l2[f]);
    network_free(network);
    return ok;
}

/* Takes the trial's weights and history. That has errors on its own split, not on the test split.
 */
static void adopt(Run *run, Run *trial)
{
    Arrays *to = &run->dataset->archive.arrays, *from = &trial->dataset->archive.arrays;
    remove_weights(run);
    scaling_forget(run->dataset);
    arrays_remove_starting(from, "test_");
    arrays_remove_starting(from, "train_");
    for (size_t i = 0; i < from->count; i++) {
        to->items = grow(to->items, to->count, sizeof(Array *));
        to->items[to->count++] = from->items[i];
    }
    from->count = 0;
    for (size_t i = 0; i < trial->history.rel_l2->rows; i++)
        trial->history.rel_l2->f64[i] = (double)NAN;
    run->settings = trial->settings;
    run->history = trial->history;
    run->outcome = trial->outcome;
}

bool deep_challenge(Run *run, const Backend *backend, double to_beat, bool quiet, Rival *rival,
                    Error *error)
{
    Dataset part = {.problem = run->dataset->problem};
    Run trial = {&part, .settings = run->asked};
    Training *training = &trial.settings.training;
    training->optimizer = OPTIMIZER_SOAP;
    training->tolerance = training->time_limit = (double)NAN;
    if (part.problem->samples) /* since they are not linear */
        set_if_unset(&trial.settings.model.input_level, 0.5);
    bool scaled = run->settings.training.scaling == SCALING_DATA;
    *rival = (Rival){false, (double)INFINITY};
    bool ok = split_rows(run->dataset, &part, error) &&
              settings_resolve(&trial.settings, &part, error) &&
              (!scaled || scaling_choose(&part, &trial.settings.model, error));
    Error diverged; /* which only means that it has lost */
    if (ok && train(&trial, backend, &(Saver){0}, quiet, &diverged))
        ok = score_of(&trial, backend, &rival->score, error);
    rival->better = ok && rival->score < 0.8 * to_beat;
    if (rival->better)
        adopt(run, &trial);
    ok = ok && (!scaled || scaling_restore(run->dataset, error));
    archive_clear(&part.archive);
    return ok;
}
