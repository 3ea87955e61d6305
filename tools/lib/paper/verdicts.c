#include "paper/verdicts.h"

#include "base/memory.h"
#include "report/logged.h"

#include <stdlib.h>
#include <string.h>

static const double ERROR_FACTOR = 3; /* a seed or an unstated detail moves an error this far */
static const double SIZE_FACTOR = 10; /* a loss is an error squared; initial sizes are orders */
static const double CONSTANT_SHARE = 0.05;
static const double MARGIN = 1.25; /* of an ordering, beyond what a seed changes */
static const double FAILED = 0.5;  /* with such an error, a quarter of the signal's power is left */
static const double LOST = 0.9;    /* and with this, a network has learnt next to nothing */
static const double LOG_FACTOR = 2; /* the authors' logged losses are of single batches */
static const double LOG_SHARE =
    0.1; /* for a logged constant, unless it is trained as a logarithm */
static const double SETTING_FACTOR = 1.0001; /* the paper's exponents are rounded */

const char *verdict_name(Verdict verdict)
{
    static const char *const NAMES[VERDICT_COUNT] = {
        [REPRODUCED] = "reproduced",
        [BETTER] = "better",
        [IN_PART] = "reproduced in part",
        [TIE] = "tie",
        [BOTH_FAIL] = "both fail",
        [NOT_REPRODUCED] = "not reproduced",
        [UNTESTED] = "not tested at full length",
        [NOT_RECORDED] = "not recorded",
        [NO_RESULT] = "no result",
        [NOT_COMPARABLE] = "not comparable",
        [HOLDS_ON_A_BUDGET] = "holds on a budget",
        [TIE_ON_A_BUDGET] = "tie on a budget",
        [BOTH_FAIL_ON_A_BUDGET] = "both fail on a budget",
        [REVERSED_ON_A_BUDGET] = "reversed on a budget",
        [AS_SET] = "as set",
        [SET_OTHERWISE] = "set otherwise",
        [FOLLOWS_THE_LOG] = "follows the log",
        [LEAVES_THE_LOG] = "leaves the log",
    };
    return NAMES[verdict];
}

static bool is_test_error(const char *metric)
{
    return same_text(metric, "rel_l2") || text_after(metric, "rel_l2.");
}

static bool is_error(const char *metric)
{
    return is_test_error(text_after(metric, "train.") ? text_after(metric, "train.") : metric);
}

static Subject subject_of(const char *metric)
{
    if (text_after(metric, "exponent.") || has_word("batch parameters", metric))
        return OF_SETTINGS;
    return is_logged(metric) ? OF_LOG : OF_RUN;
}

/* Minutes are left out, since the paper's are on other hardware. */
static bool is_stated(const Plan *plan, const Value *value)
{
    return !same_text(value->paper, "-") && !same_text(value->row, "-") &&
           !same_text(value->metric, "minutes") && !json_object_get(plan->echoes, value->table);
}

bool is_stated_result(const Plan *plan, const Value *value)
{
    return is_stated(plan, value) && subject_of(value->metric) == OF_RUN;
}

static bool within(double ratio, double factor)
{
    return ratio >= 1 / factor && ratio <= factor;
}

Digits three_digits(double value)
{
    Digits digits = {"-"};
    if (!isnan(value))
        snprintf(digits.text, sizeof digits.text, "%.2e", value);
    return digits;
}

double paper_value(const Plan *plan, const char *row, const char *metric)
{
    EACH (const Value, value, plan->values)
        if (is_stated(plan, value) && same_text(value->row, row) &&
            same_text(value->metric, metric))
            return strtod(value->paper, NULL);
    return (double)NAN;
}

static Verdict judge_result(const Plan *plan, const Value *value, const Series *series,
                            double ratio)
{
    const char *metric = value->metric;
    if (json_object_get(plan->bounds, metric))
        return ratio >= 0 && ratio <= 1 ? REPRODUCED : NOT_REPRODUCED;
    if (text_after(metric, "unknown."))
        return fabs(ratio - 1) <= CONSTANT_SHARE ? REPRODUCED : NOT_REPRODUCED;

    /* Where a run has failed, the size of its error or of its loss says little. */
    const char *error = is_error(metric) ? metric : "rel_l2";
    double theirs = paper_value(plan, value->row, error), ours = series_score(series, error).median;
    if (theirs >= FAILED && ours >= FAILED)
        return BOTH_FAIL;
    if (!isnan(theirs) && ours >= LOST)
        return NOT_REPRODUCED;
    if (within(ratio, strstr(metric, "rel_l2") ? ERROR_FACTOR : SIZE_FACTOR))
        return REPRODUCED;
    bool lower_is_better = is_error(metric) || same_text(metric, "loss");
    return lower_is_better && ratio >= 0 && ratio < 1 ? BETTER : NOT_REPRODUCED;
}

static bool follows_log(const Series *series, const char *metric, double ratio)
{
    const Problem *problem = series->seeds.items[0]->problem;
    const char *name = strrchr(metric, '.') + 1;
    for (const Unknown *u = problem->unknowns; u < problem->unknowns + problem->unknown_count; u++)
        if (strstr(metric, ".unknown.") && same_text(u->name, name) && !u->positive)
            return fabs(ratio - 1) <= LOG_SHARE;
    return within(ratio, LOG_FACTOR);
}

/* Whether a series can test a claim on this figure. */
static bool can_test(const Series *series, const char *metric)
{
    return !is_shortened(&series->standing) || (is_logged(metric) && series->standing.on_schedule &&
                                                series_score(series, metric).seeds > 0);
}

static Verdict judge_value(const Shelf *shelf, const Value *value, Text *figures)
{
    const Series *series = shelf_answer(shelf, value->row, value->metric);
    double paper = strtod(value->paper, NULL), ours = series_score(series, value->metric).median;
    double ratio = ours / paper;
    text_add(figures, "%s%s %s, paper %s%s", figures->length ? "; " : "", value->metric,
             series && isnan(ours) ? "not recorded" : three_digits(ours).text,
             json_object_get(shelf->plan->bounds, value->metric) ? "at most " : "",
             three_digits(paper).text);
    if (!isnan(ratio))
        text_add(figures, ", ratio %.3g", ratio);

    Subject subject = subject_of(value->metric);
    if (!series)
        return NO_RESULT;
    if (subject == OF_SETTINGS && within(ratio, SETTING_FACTOR))
        return AS_SET;
    if (!can_test(series, value->metric))
        return UNTESTED;
    if (isnan(ours))
        return series->seeds.items[0]->carried ? NOT_RECORDED : NO_RESULT;
    if (subject == OF_SETTINGS)
        return SET_OTHERWISE;
    if (subject == OF_LOG)
        return follows_log(series, value->metric, ratio) ? FOLLOWS_THE_LOG : LEAVES_THE_LOG;
    return judge_result(shelf->plan, value, series, ratio);
}

static bool is_miss(Verdict verdict)
{
    return verdict == NOT_REPRODUCED || verdict == IN_PART || verdict == SET_OTHERWISE ||
           verdict == LEAVES_THE_LOG;
}

/* A listed miss may shrink to a reproduction in part, but it may not grow. */
static bool is_known(const Plan *plan, const Judgement *miss)
{
    const char *listed = json_string_value(json_object_get(plan->known, miss->claim));
    return listed && (miss->verdict == IN_PART || same_text(listed, verdict_name(miss->verdict)));
}

/* Takes over the claim and the figures. */
static void add(Judgements *all, const Plan *plan, Judgement judgement)
{
    if (is_trial_profile(plan->profile) && judgement.verdict != NO_RESULT)
        judgement.verdict = NOT_COMPARABLE;
    judgement.failed = judgement.verdict == NO_RESULT ||
                       (is_miss(judgement.verdict) && !is_known(plan, &judgement));
    APPEND(*all, judgement);
}

/* The verdict that speaks for several: a miss before a hit, and a hit before no test. */
static Verdict worse(Verdict a, Verdict b)
{
    static const Verdict ORDER[] = {NO_RESULT,       NOT_REPRODUCED, SET_OTHERWISE, LEAVES_THE_LOG,
                                    REPRODUCED,      BETTER,         BOTH_FAIL,     AS_SET,
                                    FOLLOWS_THE_LOG, UNTESTED,       NOT_RECORDED};
    for (size_t i = 0; i < COUNT_OF(ORDER); i++)
        if (a == ORDER[i] || b == ORDER[i])
            return ORDER[i];
    return VERDICT_COUNT;
}

/* A run counts once, however many of its figures the paper gives. Its test errors and its recovered
 * constants decide; a miss in any other figure makes that a reproduction in part. */
static void judge_run(const Shelf *shelf, const char *row, Subject subject, size_t conclusion,
                      Judgements *all)
{
    Verdict deciding = VERDICT_COUNT, others = VERDICT_COUNT;
    Text figures = {0};
    EACH (const Value, value, shelf->plan->values) {
        if (!is_stated(shelf->plan, value) || !same_text(value->row, row) ||
            subject_of(value->metric) != subject)
            continue;
        bool decides = is_test_error(value->metric) || text_after(value->metric, "unknown.");
        Verdict *so_far = decides ? &deciding : &others;
        *so_far = worse(*so_far, judge_value(shelf, value, &figures));
    }
    if (!figures.data)
        return;
    Verdict verdict = deciding == VERDICT_COUNT || others == NO_RESULT ? others : deciding;
    if ((verdict == REPRODUCED || verdict == BETTER) && others == NOT_REPRODUCED)
        verdict = IN_PART;
    const char *suffix = subject == OF_SETTINGS ? " settings" : subject == OF_LOG ? " log" : "";
    add(all, shelf->plan,
        (Judgement){subject, verdict, text_format("%s%s", row, suffix), figures.data,
                    .conclusion = conclusion});
}

static bool is_clearly_below(Score a, Score b)
{
    return a.median * MARGIN <= b.median && a.max < b.min;
}

static Verdict compare_scores(const char *metric, Score a, Score b)
{
    if (a.seeds == 0 || b.seeds == 0)
        return NO_RESULT;
    if (is_error(metric) && a.median >= FAILED && b.median >= FAILED)
        return BOTH_FAIL;
    return is_clearly_below(a, b) ? REPRODUCED : is_clearly_below(b, a) ? NOT_REPRODUCED : TIE;
}

static char *ordering_claim(const Claim *claim)
{
    Text text = {0};
    text_add(&text, "%s %s %s", claim->row, is_error(claim->metric) ? "beats" : "is below",
             claim->other);
    if (*claim->note)
        text_add(&text, " (%s)", claim->note);
    return text.data;
}

static char *ordering_figures(const char *metric, Score a, Score b)
{
    Text text = {0};
    text_add(&text, "%s %s against %s", metric, three_digits(a.median).text,
             three_digits(b.median).text);
    if (a.seeds > 0 && b.seeds > 0)
        text_add(&text, ", ratio %.3g", a.median / b.median);
    if (a.seeds > 1 || b.seeds > 1)
        text_add(&text, ", medians of %zu and %zu seeds", a.seeds, b.seeds);
    return text.data;
}

static void judge_on_a_budget(const Shelf *shelf, const Claim *claim, Judgements *all)
{
    static const Verdict ON_A_BUDGET[VERDICT_COUNT] = {[REPRODUCED] = HOLDS_ON_A_BUDGET,
                                                       [TIE] = TIE_ON_A_BUDGET,
                                                       [BOTH_FAIL] = BOTH_FAIL_ON_A_BUDGET,
                                                       [NOT_REPRODUCED] = REVERSED_ON_A_BUDGET,
                                                       [NO_RESULT] = NO_RESULT};
    const Series *pair[2];
    if (shelf_one_budget(shelf, (const char *[]){claim->row, claim->other}, 2, pair) < 2)
        return;
    Score a = series_score(pair[0], claim->metric), b = series_score(pair[1], claim->metric);
    char *ordering = ordering_claim(claim);
    add(all, shelf->plan,
        (Judgement){
            OF_BUDGET, ON_A_BUDGET[compare_scores(claim->metric, a, b)],
            text_format("%s in %s steps", ordering, with_commas(pair[0]->standing.steps).text),
            ordering_figures(claim->metric, a, b), .conclusion = claim->conclusion});
    free(ordering);
}

static void judge_ordering(const Shelf *shelf, const Claim *claim, Judgements *all)
{
    const Series *low = shelf_answer(shelf, claim->row, claim->metric);
    const Series *high = shelf_answer(shelf, claim->other, claim->metric);
    Score a = series_score(low, claim->metric), b = series_score(high, claim->metric);
    bool untested = low && high && !(can_test(low, claim->metric) && can_test(high, claim->metric));
    add(all, shelf->plan,
        (Judgement){OF_ORDERING, untested ? UNTESTED : compare_scores(claim->metric, a, b),
                    ordering_claim(claim), ordering_figures(claim->metric, a, b),
                    .conclusion = claim->conclusion});
    if (untested)
        judge_on_a_budget(shelf, claim, all);
}

static void judge_limit(const Shelf *shelf, const Claim *claim, Judgements *all)
{
    const Series *series = shelf_answer(shelf, claim->row, claim->metric);
    double ours = series_score(series, claim->metric).median, limit = strtod(claim->other, NULL);
    bool at_most = same_text(claim->kind, "at-most");
    Verdict verdict = (at_most ? ours <= limit : ours >= limit) ? REPRODUCED : NOT_REPRODUCED;
    if (series && !can_test(series, claim->metric))
        verdict = UNTESTED;
    else if (isnan(ours))
        verdict = NO_RESULT;
    add(all, shelf->plan,
        (Judgement){OF_ORDERING, verdict,
                    text_format("%s %s is %s %s", claim->row, claim->metric,
                                at_most ? "at most" : "at least", claim->other),
                    text_format("ours %s%s%s", three_digits(ours).text, *claim->note ? "; " : "",
                                claim->note),
                    .conclusion = claim->conclusion});
}

static bool is_claimed(const Plan *plan, const Row *row)
{
    EACH (const Claim, claim, plan->claims)
        if (same_text(claim->kind, "reproduces") && same_text(claim->row, row->name))
            return true;
    return false;
}

Judgements judge_all(const Shelf *shelf)
{
    Judgements all = {0};
    EACH (const Claim, claim, shelf->plan->claims) {
        if (same_text(claim->kind, "reproduces"))
            judge_run(shelf, claim->row, OF_RUN, claim->conclusion, &all);
        else
            (same_text(claim->kind, "below") ? judge_ordering : judge_limit)(shelf, claim, &all);
    }
    EACH (const Row, row, shelf->plan->rows)
        if (!is_claimed(shelf->plan, row))
            judge_run(shelf, row->name, OF_RUN, 0, &all);
    EACH (const Row, row, shelf->plan->rows) {
        judge_run(shelf, row->name, OF_SETTINGS, 0, &all);
        judge_run(shelf, row->name, OF_LOG, 0, &all);
    }
    return all;
}

void judgements_clear(Judgements *judgements)
{
    EACH (Judgement, judgement, *judgements) {
        free(judgement->claim);
        free(judgement->figures);
    }
    free(judgements->items);
}

const char *judge_conclusion(const Judgements *judgements, size_t conclusion)
{
    size_t claims = 0, holding = 0;
    EACH (const Judgement, judgement, *judgements) {
        if (judgement->conclusion != conclusion || judgement->subject == OF_BUDGET)
            continue;
        Verdict verdict = judgement->verdict;
        if (verdict == NOT_REPRODUCED || verdict == TIE ||
            (verdict == BOTH_FAIL && judgement->subject == OF_ORDERING))
            return "does not hold";
        claims++;
        holding += verdict == REPRODUCED || verdict == BETTER || verdict == IN_PART ||
                   verdict == BOTH_FAIL;
    }
    return claims > 0 && holding == claims ? "holds" : "untested";
}
