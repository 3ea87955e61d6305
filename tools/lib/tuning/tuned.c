#include "tuning/tuned.h"

#include "base/machine.h"
#include "base/memory.h"
#include "base/text.h"
#include "run/scaling.h"
#include "survey/structure.h"
#include "training/pace.h"
#include "training/scope.h"
#include "training/trainer.h"
#include "tuning/design.h"
#include "tuning/trial.h"

#include <stdlib.h>
#include <string.h>

/* A start in a race takes this many steps, and at most this share of a time limit. */
enum { RACE_STEPS = 300, LEAST_RACE_STEPS = 20 };
static const double RACE_SHARE = 0.06;

/* With fewer rows, none can be spared to judge a fit by. */
enum { LEAST_VALIDATED_ROWS = 10 };

/* A fit to measurements is lengthened threefold, from RACE_STEPS up to this, while that cuts its
 * misfit on held-out rows to this share. */
enum { MOST_VALIDATED_STEPS = 2700 };
static const double WORTH_LENGTHENING = 0.85;

/* Without a time limit, a run does at most this much arithmetic: about a minute of one core. */
static const double USUAL_FLOPS = 3e12;
enum { LEAST_STEPS = 2000, MOST_STEPS = 40000, MOST_TIMED_STEPS = 10000000, TIMING_STEPS = 100 };

/* A network is widened, up to twofold, where a time limit allows more steps than these. */
enum { AMPLE_STEPS = 120000, AMPLE_FITTING_STEPS = 25000 };
static const double LEAST_WIDENING = 1.2;

/* The sweep through time takes this share of the steps that are expected, up to so many. */
static const double SWEEP_SHARE = 0.15;
enum { MOST_SWEPT_STEPS = 10000 };

/* An orbit, on the one axis t, may be caught by an equilibrium, and only a whole sweep shows that.
 * Its steps are cheap, so each start gets one, in two ways, until one has this loss. The run then
 * takes the winner's very steps. That needs this much of a time limit. */
enum { ORBIT_SWEEP = 3000, ORBIT_STEPS = 4500, ORBIT_CONTRAST = 4 };
static const double GOOD_ORBIT = 3e-4, ORBIT_SECONDS = 30;

typedef struct {
    Run *run;
    const Backend *backend;
    Teller *teller;
    bool validated, orbit;
} Race;

typedef struct {
    double score; /* infinite if it diverged */
    double step_seconds;
} Result;

/* Over the fields, each against its spread. */
static bool held_out_misfit(const Run *run, const Backend *backend, double *misfit, Error *error)
{
    Split held = run->dataset->test;
    size_t rows = held.output->rows, fields = held.output->cols, count = 0;
    double *values = doubles(rows * fields), sum = 0;
    Network *network = run_network(run, backend, error);
    bool ok = network && network_predict(network, held.input->f64, values, rows, error);
    for (size_t i = 0; ok && i < rows * fields; i++)
        if (!isnan(held.output->f64[i])) {
            sum += pow((values[i] - held.output->f64[i]) /
                           run->dataset->problem->fields[i % fields].scale,
                       2);
            count++;
        }
    *misfit = sqrt(sum / (double)max_size(count, 1));
    network_free(network);
    free(values);
    return ok;
}

static bool try_out(const Race *race, Settings settings, size_t steps, Result *result, Error *error)
{
    Training *training = &settings.training;
    training->steps = training->log_every = steps;
    training->hold = race->orbit ? ORBIT_SWEEP : steps / (1 + FALL_PER_HOLD);
    training->sweep = race->orbit ? training->sweep : COUNT_UNSET;
    training->stop_at = COUNT_UNSET;
    training->time_limit *= RACE_SHARE;
    Trial *trial = trial_new(race->run->dataset, race->validated, error);
    bool ok = trial && trial_configure(trial, &settings, error);
    Error diverged; /* which only means that it has lost */
    *result = (Result){(double)INFINITY, (double)INFINITY};
    if (ok && train(&trial->run, race->backend, &(Saver){0}, true, &diverged)) {
        const Run *run = &trial->run;
        *result =
            (Result){run->outcome.loss, run->outcome.seconds / (double)max_size(run->done, 1)};
        ok = !race->validated || held_out_misfit(run, race->backend, &result->score, error);
    }
    trial_free(trial);
    return ok;
}

static void add_value(Text *text, const json_t *value)
{
    if (json_is_string(value))
        text_add(text, "%s", json_string_value(value));
    else if (json_is_number(value))
        text_add(text, "%.15g", json_number_value(value));
    for (size_t i = 0; i < json_array_size(value); i++)
        text_add(text, "%s%.15g", i ? "," : "", json_number_value(json_array_get(value, i)));
}

/* Those of the named settings that are set. The names end with NULL. */
static char *as_flags(const Settings *settings, const char *const *names)
{
    json_t *all = settings_to_json(settings);
    Text text = {0};
    text_add(&text, "%s", "");
    for (; *names; names++)
        if (json_object_get(all, *names)) {
            text_add(&text, "%s--%s ", text.length ? " " : "", *names);
            add_value(&text, json_object_get(all, *names));
        }
    json_decref(all);
    return text.data;
}

static void tell_result(const Race *race, const Settings *settings, size_t steps, double score)
{
    if (!race->teller)
        return;
    char *flags =
        as_flags(settings, (const char *const[]){"width", "nu-s", "gamma", "omega", "lr", NULL});
    char *line = text_format("tried %s: %s %.2e after %zu steps", flags,
                             race->validated ? "held-out misfit" : "loss", score, steps);
    race->teller(line);
    free(line);
    free(flags);
}

static bool run_race(const Race *race, const Designs *designs, size_t steps, size_t *winner,
                     Result *best, Error *error)
{
    for (size_t i = 0; i < designs->count && !(race->orbit && best->score < GOOD_ORBIT); i++) {
        Result result;
        if (!try_out(race, designs->items[i], steps, &result, error))
            return false;
        tell_result(race, &designs->items[i], steps, result.score);
        if (result.score < best->score) {
            *best = result;
            *winner = i;
        }
    }
    return true;
}

static bool is_orbit(const Problem *problem, const Training *asked)
{
    return problem->axis_count == 1 && evolves_nonlinearly(problem) &&
           asked->steps == COUNT_UNSET && asked->sweep == COUNT_UNSET &&
           !(asked->time_limit < ORBIT_SECONDS);
}

/* Each design sweeps slowly at its own rate, and also briskly at a lower one. */
static void add_orbit_designs(Designs *designs, const Training *asked)
{
    size_t count = designs->count;
    for (size_t i = 0; i < count; i++) {
        designs->items[i].training.sweep = ORBIT_SWEEP;
        Settings *brisk = &designs->items[designs->count++];
        *brisk = designs->items[i];
        brisk->training.sweep = ORBIT_SWEEP / (ORBIT_CONTRAST * ORBIT_CONTRAST);
        if (isnan(asked->lr))
            brisk->training.lr = round(brisk->training.lr * 1e4 / ORBIT_CONTRAST) / 1e4;
    }
}

/* Noise sets a length beyond which a fit only gets worse. Clean readings leave the steps unset. */
static bool find_length(const Race *race, Settings *settings, Result best, Error *error)
{
    for (size_t steps = RACE_STEPS; steps < MOST_VALIDATED_STEPS; steps *= 3) {
        Result longer;
        if (!try_out(race, *settings, 3 * steps, &longer, error))
            return false;
        tell_result(race, settings, 3 * steps, longer.score);
        if (!(longer.score < WORTH_LENGTHENING * best.score)) {
            settings->training.steps = longer.score < best.score ? 3 * steps : steps;
            return true;
        }
        best = longer;
    }
    return true;
}

/* The arithmetic of a step, with an allowance for what passes through memory. */
static double step_flops(const Dataset *dataset, const Settings *resolved)
{
    enum { FLOPS_PER_NUMBER = 40 };
    Step *step = step_plan(dataset->problem, dataset->train, resolved);
    const Graph *graph = step->graph;
    double flops = graph_product_flops(graph) + graph_soap_flops(graph);
    for (const Op *op = graph->ops; op < graph->ops + graph->op_count; op++) {
        Tensor out =
            graph_shape(graph, op->kind == OP_FACTORS_GRAD ? op->in[IN_GRADIENT] : op->out[0]);
        size_t cols = op->kind == OP_FACTORS || op->kind == OP_FACTORS_GRAD
                          ? graph_shape(graph, op->picks[0].node).cols
                          : out.cols;
        flops += (double)(out.rows * cols * (FLOPS_PER_NUMBER + 8 * op->pick_count));
    }
    step_free(step);
    return flops;
}

/* Times the winner, unless the race has. With time for very many steps, a wider network gains more
 * than they would. */
static bool fit_to_time(const Race *race, size_t winner, Settings *settings, Result *result,
                        Error *error)
{
    const Dataset *dataset = race->run->dataset;
    Settings asked = race->run->asked;
    if (isnan(asked.training.time_limit))
        return true;
    if (isinf(result->step_seconds) && !try_out(&(Race){race->run, .backend = race->backend},
                                                *settings, TIMING_STEPS, result, error))
        return false;
    double steps = asked.training.time_limit / result->step_seconds;
    double factor = fmin(
        sqrt(steps / (has_equations(dataset->problem) ? AMPLE_STEPS : AMPLE_FITTING_STEPS)), 2);
    if (factor < LEAST_WIDENING || asked.model.width != COUNT_UNSET ||
        asked.training.steps != COUNT_UNSET || needs_validation(dataset) || race->orbit ||
        dataset->problem->axis_count > 2)
        return true;
    asked.model.width = round_up((size_t)(factor * (double)settings->model.width), ROW_ALIGNMENT);
    asked.model.layers = settings->model.layers;
    *settings = designs_for(dataset, &asked).items[winner];
    result->step_seconds *= factor * factor;
    return true;
}

static bool choose_schedule(const Race *race, Settings *settings, Result result, Error *error)
{
    const Dataset *dataset = race->run->dataset;
    Training *training = &settings->training;
    double expected = (double)training->steps;
    if (training->steps != COUNT_UNSET) {
        if (training->hold == COUNT_UNSET)
            training->hold = training->steps / (1 + FALL_PER_HOLD);
    } else if (isnan(training->time_limit)) {
        Settings resolved = *settings;
        if (!settings_resolve(&resolved, dataset, error))
            return false;
        expected =
            fmin(fmax(USUAL_FLOPS / step_flops(dataset, &resolved), LEAST_STEPS), MOST_STEPS);
        training->steps = round_up((size_t)expected, (size_t)PACE_INTERVAL * (1 + FALL_PER_HOLD));
    } else {
        training->steps = MOST_TIMED_STEPS;
    }
    if (!isnan(training->time_limit))
        expected = fmin(training->time_limit / result.step_seconds, (double)training->steps);
    if (training->optimizer == OPTIMIZER_ADAM && training->hold == COUNT_UNSET) {
        training->steps = (size_t)expected; /* its cosine needs an end from the start */
        training->hold = 0;
    }
    /* A linear problem has no false equilibria to settle on, and a sweep only slows it. */
    if (training->sweep == COUNT_UNSET && evolves_nonlinearly(dataset->problem))
        training->sweep = (size_t)(SWEEP_SHARE * fmin(expected, MOST_SWEPT_STEPS));
    if (training->log_every == COUNT_UNSET && training->hold == COUNT_UNSET)
        training->log_every = round_up((size_t)(expected / 100) + 1, PACE_INTERVAL);
    return true;
}

bool tuned_choose(Run *run, const Backend *backend, Teller *teller, Error *error)
{
    Dataset *dataset = run->dataset;
    const Training *asked = &run->asked.training;
    double wall = wall_seconds(), cpu = cpu_seconds();
    if (!check_trainable(dataset->problem, &run->settings.training, error))
        return false;
    bool validated = needs_validation(dataset);
    Race race = {run, backend, teller,
                 validated && dataset->train.input->rows >= LEAST_VALIDATED_ROWS,
                 is_orbit(dataset->problem, asked)};
    Designs designs = designs_for(dataset, &run->asked);
    if (race.orbit)
        add_orbit_designs(&designs, asked);
    size_t steps =
        race.orbit ? ORBIT_STEPS : min_size(RACE_STEPS, asked->steps / (1 + FALL_PER_HOLD));
    bool open = race.validated && asked->steps == COUNT_UNSET;
    size_t winner = validated ? 0 : designs.count / 2;
    Result best = {(double)INFINITY, (double)INFINITY};
    bool racing =
        (designs.count > 1 || open) && steps >= LEAST_RACE_STEPS && race.validated == validated;
    if (racing && !run_race(&race, &designs, steps, &winner, &best, error))
        return false;
    Settings settings = designs.items[winner];
    if ((open && !find_length(&race, &settings, best, error)) ||
        !fit_to_time(&race, winner, &settings, &best, error) ||
        (is_scaled(&run->settings.training) && !scaling_restore(dataset, error)) ||
        !choose_schedule(&race, &settings, best, error) ||
        !settings_resolve(&settings, dataset, error))
        return false;
    run->settings = settings;
    json_object_set_new(dataset->archive.meta, "tuned",
                        json_pack("{s:o}", "flags", settings_to_json(&run->asked)));
    run->outcome.seconds = wall_seconds() - wall;
    run->outcome.cpu_seconds = cpu_seconds() - cpu;
    return !is_scaled(&settings.training) || scaling_restore(dataset, error);
}

char *tuned_flags(const Run *run)
{
    static const char *const NAMES[] = {
        "preset", "model", "activation", "width", "layers", "rank",      "init",
        "nu-s",   "nu-l",  "nu-k",       "gamma", "omega",  "periodic",  "lattice",
        "batch",  "lr",    "sweep",      "steps", "hold",   "log-every", NULL};
    Settings settings = run->settings;
    if (settings.model.model != model_index("repnn")) { /* which has its own */
        settings.model.init = CHOICE_UNSET;
        settings.model.nu_l = settings.model.nu_k = (double)NAN;
    }
    if (settings.training.hold == COUNT_UNSET)
        settings.training.steps = COUNT_UNSET;
    return as_flags(&settings, NAMES);
}
