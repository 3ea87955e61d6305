#include "fast/fast.h"

#include "base/machine.h"
#include "base/text.h"
#include "cpu/blas.h"
#include "fast/deep.h"
#include "fast/export.h"
#include "fast/search.h"
#include "run/unknowns.h"

#include <stdlib.h>

/* A relative residual above this is a failure. */
static const double FAILED = 1e-2;

/* Measurements may be noisy, but a fit that misses by this much of their spread explains little. */
static const double FAILED_MISFIT = 0.5;

/* SOAP's turn takes about this long, so a time limit must leave room for it. */
static const double DEEP_SECONDS = 120;

typedef struct {
    double step, loss, rel_l2, seconds, unknowns[MAX_UNKNOWNS];
} Entry;

typedef struct {
    Run *run;
    bool quiet;
    Entry *entries;
    size_t count;
    double wall, cpu; /* when training began, put off by the time spent on the test split */
} Course;

static char *describe_sizes(const Solution *solution)
{
    Text widths = {0}, ranks = {0};
    size_t axes = solution->problem->axis_count;
    for (size_t a = 0; a < axes; a++) {
        text_add(&widths, "%s%zu",
                 a          ? " x "
                 : axes > 1 ? "widths "
                            : "width ",
                 basis_width(&solution->modes[a].basis));
        text_add(&ranks, "%s%zu", a ? " x " : ", ranks ", solution->modes[a].rank);
    }
    text_add(&widths, "%s", axes > 1 ? ranks.data : "");
    free(ranks.data);
    return widths.data;
}

/* On its first rows only: the last entry gets the stored network's error on all of them. */
static double test_error(const Solution *solution, Split test)
{
    size_t rows = min_size(test.input->rows, 1000);
    double *predicted = solution_predict(solution, test.input->f64, rows), misses = 0, size = 0;
    for (size_t i = 0; i < rows * test.output->cols; i++)
        if (!isnan(test.output->f64[i])) {
            misses += pow(predicted[i] - test.output->f64[i], 2);
            size += pow(test.output->f64[i], 2);
        }
    free(predicted);
    return size > 0 ? sqrt(misses / size) : (double)NAN;
}

static void add_entry(Course *course, Entry entry)
{
    entry.seconds = cpu_seconds() - course->cpu;
    course->entries = grow(course->entries, course->count, sizeof entry);
    course->entries[course->count++] = entry;
}

static Entry entry_of(const Search *search)
{
    Entry entry = {(double)search->solves,
                   .loss = fmin(pow(hypot(search->gauge.residual, search->gauge.misfit), 2), 1e30)};
    for (size_t i = 0; i < search->problem->unknown_count; i++)
        entry.unknowns[i] =
            unknown_from_raw(&search->problem->unknowns[i], search->solution.unknowns[i]);
    return entry;
}

static void watch(const Search *search, void *watcher)
{
    Course *course = watcher;
    double wall = wall_seconds(), cpu = cpu_seconds();
    if (search->solution.horizon < 1 ||
        (course->count > 0 && course->entries[course->count - 1].step == (double)search->solves))
        return;
    Entry entry = entry_of(search);
    entry.rel_l2 = test_error(&search->solution, course->run->dataset->test);
    add_entry(course, entry);
    if (!course->quiet) {
        char *sizes = describe_sizes(&search->solution);
        fprintf(stderr, "step %zu  %s  residual %.2e  ", search->solves, sizes, sqrt(entry.loss));
        if (!isnan(entry.rel_l2))
            fprintf(stderr, "test error %.2e  ", entry.rel_l2);
        fprintf(stderr, "%.1f s\n", wall - course->wall);
        free(sizes);
    }
    course->wall += wall_seconds() - wall;
    course->cpu += cpu_seconds() - cpu;
}

static Search search_new(Course *course)
{
    const Settings *asked = &course->run->asked;
    const Training *training = &course->run->settings.training;
    const Dataset *dataset = course->run->dataset;
    Search search = {dataset->problem,
                     laws_of(dataset->problem, dataset->train.input),
                     .stream = random_stream(training->seed, "fast"),
                     .fixed_width = asked->model.width != COUNT_UNSET,
                     .tolerance = training->tolerance,
                     .deadline = isnan(training->time_limit) ? (double)INFINITY
                                                             : course->wall + training->time_limit,
                     .most_solves = asked->training.steps,
                     .most_rank = asked->model.rank,
                     .last_change = (double)NAN,
                     .watch = watch,
                     .watcher = course};
    for (size_t i = 0; i < search.laws.count; i++)
        search.has_equations = search.has_equations || !search.laws.items[i].locus.observed;
    Basis bases[MAX_AXES];
    for (size_t a = 0; a < dataset->problem->axis_count; a++)
        bases[a] = search.fixed_width ? basis_of_width(asked->model.width)
                                      : basis_of_cells(dataset->train.input ? 2 : 8);
    search.solution = solution_new(dataset->problem, bases, 0);
    return search;
}

/* Its last entry is the network that is kept, which may be an earlier one than the last tried. */
static bool write_history(const Course *course, const Backend *backend, Error *error)
{
    Run *run = course->run;
    History *history = &run->history;
    if (!history->step && !run_add_history(run, course->count, error))
        return false;
    for (size_t i = 0; i < course->count; i++) {
        history->step->f64[i] = course->entries[i].step;
        history->loss->f64[i] = course->entries[i].loss;
        history->rel_l2->f64[i] = course->entries[i].rel_l2;
        for (size_t k = 0; k < run->dataset->problem->unknown_count; k++)
            history->unknowns[k]->f64[i] = course->entries[i].unknowns[k];
    }
    Scores scores;
    Network *network = run_network(run, backend, error);
    bool ok = network && network_score(network, run->dataset->test, &scores, error);
    if (ok)
        history->rel_l2->f64[history->rel_l2->rows - 1] = scores.rel_l2;
    network_free(network);
    return ok;
}

typedef struct {
    char *choice;
    const char *verdict;
    double score, doubt; /* the relative residual or misfit; what the last refinement changed */
    bool measured, stalled;
    Laws laws;
} Finding;

static bool solve_fields(Course *course, Finding *finding, Error *error)
{
    Run *run = course->run;
    Search search = search_new(course);
    search_run(&search, run->dataset->train);
    Gauge gauge = search.gauge;
    bool measured = run->dataset->train.input;
    *finding = (Finding){describe_sizes(&search.solution),
                         search.verdict,
                         hypot(gauge.residual, gauge.misfit),
                         measured ? 0 : search.last_change,
                         measured,
                         measured ? !search.has_equations && gauge.misfit > STALLED &&
                                        search.problem->axis_count > 3 &&
                                        run->dataset->train.input->rows >= 100
                                  : gauge.residual > STALLED,
                         search.laws};
    course->count -=
        course->count > 0 && course->entries[course->count - 1].step == (double)search.solves;
    add_entry(course, entry_of(&search));
    bool ok =
        (isfinite(finding->score) || fail(error,
                                          "%s: an equation is undefined for every constant field "
                                          "that gauss-newton starts from; try --optimizer soap",
                                          search.problem->name)) &&
        export_solution(run, &search.solution, error);
    run->settings.training.steps = search.solves;
    run->outcome.loss = course->entries[course->count - 1].loss;
    solution_clear(&search.solution);
    return ok;
}

static bool solve_operator(Course *course, Finding *finding, Error *error)
{
    *finding = (Finding){text_format("one neuron in its linear range"),
                         "that is the least-squares filter", .measured = true};
    if (!export_filter(course->run, &finding->score, error))
        return false;
    finding->stalled = finding->score > 5 * FAILED;
    size_t steps = course->run->settings.training.steps =
        min_size(course->run->asked.training.steps, 1);
    add_entry(course, (Entry){(double)steps, .loss = course->run->outcome.loss});
    return true;
}

/* A flag that fixes the solve's size or length is a wish for that solve. */
static bool may_try_deep(const Course *course)
{
    const Settings *asked = &course->run->asked;
    return asked->training.optimizer == CHOICE_UNSET && asked->model.width == COUNT_UNSET &&
           asked->model.rank == COUNT_UNSET && asked->model.layers == COUNT_UNSET &&
           asked->training.steps == COUNT_UNSET &&
           !(wall_seconds() - course->wall + DEEP_SECONDS > asked->training.time_limit);
}

static bool try_deep(Course *course, Finding *finding, const Backend *backend, Error *error)
{
    Rival rival;
    if (!course->quiet)
        fprintf(stderr, "the solve stalled at %.2e, so a deeper network is tried, with SOAP\n",
                finding->score);
    if (!deep_challenge(course->run, &finding->laws, backend, finding->score, course->quiet, &rival,
                        error))
        return false;
    if (rival.better) {
        const ModelSpec *model = &course->run->settings.model;
        free(finding->choice);
        finding->choice =
            text_format("%zu layers of %zu, trained by SOAP", model->layers, model->width);
        finding->verdict = "that beat the solve";
        finding->score = rival.score;
        finding->doubt = 0;
        course->count = 0;
    }
    return true;
}

static void report(const Course *course, const Finding *finding)
{
    bool failed = finding->score > (finding->measured ? FAILED_MISFIT : FAILED) ||
                  finding->doubt > 5 * FAILED;
    json_object_set_new(course->run->dataset->archive.meta, "fast",
                        json_pack("{s:o, s:s, s:s, s:o*, s:b}", "flags",
                                  settings_to_json(&course->run->asked), "chose", finding->choice,
                                  "stopped", finding->verdict, "residual",
                                  json_real(finding->score), "failed", failed));
    json_t *seconds = json_array();
    for (size_t i = 0; i < course->count; i++)
        json_array_append_new(seconds, json_real(course->entries[i].seconds));
    json_object_set_new(course->run->dataset->archive.meta, "history_seconds", seconds);
    if (course->quiet)
        return;
    fprintf(stderr, "chose %s; stopped because %s", finding->choice, finding->verdict);
    if (!isnan(finding->score))
        fprintf(stderr, "; relative %s %.1e", finding->measured ? "misfit" : "residual",
                finding->score);
    fputc('\n', stderr);
    if (failed)
        fprintf(stderr, "train: warning: the solve failed: %s, so do not trust this run\n",
                finding->measured         ? "it explains little of the measurements"
                : finding->score > FAILED ? "the residual on fresh points is still large"
                                          : "the fields were still changing");
}

bool fast_train(Run *run, const Backend *backend, Saver *saver, bool quiet, Error *error)
{
    if (!blas_load(error) || !saver_save_start(saver, run, error))
        return false;
    if (!quiet)
        fprintf(stderr, "solving by Gauss-Newton on the cpu (1 thread)\n");
    Course course = {run, quiet, .wall = wall_seconds(), .cpu = cpu_seconds()};
    Finding finding;
    run->outcome.threads = 1;
    bool ok =
        (run->dataset->problem->samples ? solve_operator : solve_fields)(&course, &finding,
                                                                         error) &&
        (!finding.stalled || !may_try_deep(&course) || try_deep(&course, &finding, backend, error));
    run->outcome.seconds = wall_seconds() - course.wall;
    run->outcome.cpu_seconds = cpu_seconds() - course.cpu;
    run->done = run->settings.training.steps;
    ok = ok && write_history(&course, backend, error);
    if (ok)
        report(&course, &finding);
    free(finding.choice);
    free(course.entries);
    laws_clear(&finding.laws);
    return ok && saver_save(saver, run, NULL, error);
}
