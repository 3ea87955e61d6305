#include "fast/fallback.h"

#include "base/memory.h"
#include "fast/network/weights.h"
#include "geometry/scatter.h"
#include "training/pace.h"
#include "training/terms.h"
#include "training/trainer.h"
#include "tuning/trial.h"
#include "tuning/tuned.h"

#include <stdlib.h>
#include <string.h>

/* A second network, from another seed, takes this share of the first one's steps or time. It is the
 * worse of the two, so the distance between them errs on the safe side of the first one's error. */
static const double SECOND_SHARE = 0.3;

/* The deep network must bring the estimate down to this share. */
static const double CLEARLY_BETTER = 0.8;

enum { COMPARED_POINTS = 2000 };

static bool predict(const Run *run, const Backend *backend, Scatter at, double *values,
                    Error *error)
{
    Network *network = run_network(run, backend, error);
    bool ok = network && network_predict(network, at.points, values, at.count, error);
    network_free(network);
    return ok;
}

/* In the worst field, over its variation. */
static bool distance_between(const Run *first, const Run *second, const Backend *backend,
                             double *distance, Error *error)
{
    const Problem *problem = first->dataset->problem;
    Scatter at = scatter_on(problem, &(Locus){0}, COMPARED_POINTS, random_stream(0, "compare"));
    size_t fields = problem->field_count;
    double *a = doubles(at.count * fields), *b = doubles(at.count * fields);
    bool ok = predict(first, backend, at, a, error) && predict(second, backend, at, b, error);
    *distance = at.count > 0 ? 0 : (double)INFINITY;
    for (size_t f = 0; ok && at.count > 0 && f < fields; f++) {
        double sum = 0;
        for (size_t i = f; i < at.count * fields; i += fields)
            sum += (a[i] - b[i]) * (a[i] - b[i]);
        double own = sqrt(sum / (double)at.count) / spread_of(a + f, at.count, fields, NULL).scale;
        *distance = isnan(own) ? (double)INFINITY : fmax(*distance, own);
    }
    free(a);
    free(b);
    scatter_clear(&at);
    return ok;
}

/* Two networks can agree on a failure, so the residual counts too. */
static bool train_and_estimate(Trial *first, Trial *second, const Watch *watch,
                               const Backend *backend, double seconds, double *estimate,
                               Error *error)
{
    Settings settings = settings_default();
    Training *training = &settings.training;
    training->preset = PRESET_TUNED;
    training->seed = watch->run->asked.training.seed;
    training->time_limit = seconds / (1 + SECOND_SHARE);
    Judgement judgement;
    if (!trial_configure(first, &settings, error) ||
        !tuned_choose(&first->run, backend, watch->listener, error) ||
        !train(&first->run, backend, &(Saver){0}, !watch->listener, error) ||
        !run_judge(&first->run, backend, &judgement, error))
        return false;
    settings = first->run.settings;
    training->seed ^= 1;
    training->time_limit *= SECOND_SHARE;
    training->steps = (size_t)(SECOND_SHARE * (double)training->steps);
    training->hold = training->steps / (1 + FALL_PER_HOLD);
    if (training->sweep != COUNT_UNSET)
        training->sweep = min_size(training->sweep, training->hold);
    bool ok = judgement.term && !judgement.failed && !judgement.doubtful &&
              trial_configure(second, &settings, error) &&
              train(&second->run, backend, &(Saver){0}, true, error) &&
              distance_between(&first->run, &second->run, backend, estimate, error);
    *estimate = fmax(*estimate, judgement.residual);
    return ok;
}

bool fall_back(const Watch *watch, const Backend *backend, double seconds, double *estimate,
               bool *replaced, Error *error)
{
    Run *run = watch->run;
    Field *fields = run->dataset->problem->fields, unscaled[MAX_FIELDS];
    memcpy(unscaled, fields, sizeof unscaled);
    Trial *first = trial_new(run->dataset, false, error);
    Trial *second = first ? trial_new(run->dataset, false, error) : NULL;
    bool ok = second;
    double own = 0;
    Error lost; /* which leaves the solver's answer standing */
    *replaced = ok && train_and_estimate(first, second, watch, backend, seconds, &own, &lost) &&
                own < CLEARLY_BETTER * *estimate;
    if (*replaced) {
        *estimate = own;
        remove_weights(run);
        trial_hand_over(first, run);
    } else {
        memcpy(fields, unscaled, sizeof unscaled);
    }
    trial_free(first);
    trial_free(second);
    return ok;
}
