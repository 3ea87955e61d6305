# Judges the paper's claims, a line each; the rules are in docs/reproduction.md. It fails on a claim
# that has no result or is not reproduced, unless that is known to be so.
# Usage: awk -v profile=NAME -f protocol.awk -f verify.awk protocols.tsv claims.tsv paper.tsv table-N.tsv...
BEGIN {
    ERROR_FACTOR = 3     # between two runs of one method, a seed or a detail moves an error this far
    SIZE_FACTOR = 10     # a loss is an error squared, and initial sizes are orders of magnitude
    CONSTANT_SHARE = 0.05
    MARGIN = 1.25        # five seeds span a factor of up to 1.18
    FAILED = 0.5         # with such an error, a quarter of the signal's power is left
    LOST = 0.9
    LOG_FACTOR = 2       # for the authors' logs, whose losses are of single batches
    LOG_SHARE = 0.1
    SHORT = "not tested at full length"
    BRIEF = " on a budget"
}
/^#/ || $1 == "table" || $1 == "case" { next }
file == 2 && $1 ~ /^(order|at-most|at-least)$/ { claims[++claim_count] = $0 }
file == 2 && $1 == "bound" { bound[$2] }
file == 2 && $1 == "echo" { echoed[$2, $3] }
file == 2 && $1 == "known" && profile == "cpu" { known[$2] }
file == 3 {
    run_of[$1, $2, $3, $4] = $6
    paper_of[$1, $2, $3, $4] = $5
    if ($1 !~ /^(fast|seeds|.*-budget)$/ && $5 != "-" && $6 != "-" && !(($1, $4) in echoed))
        values[++value_count] = $0
}
file > 3 {
    table = FILENAME
    gsub(/.*table-|\.tsv$/, "", table)
    key = table SUBSEP $1 SUBSEP $2 SUBSEP $3
    ours[key] = $5
    low[key] = $7
    high[key] = $8
    several[key] = $9 ~ /,/
    settings[key] = $10
}

function is_number(text) { return text ~ /^-?[0-9.]+(e[-+]?[0-9]+)?$/ }
function have_results(a, b) { return is_number(ours[a]) && is_number(ours[b]) }
function shown(text) { return !is_number(text) ? "-" : sprintf(text ~ /^[0-9]+$/ ? "%d" : "%.2e", text) }
function quotient(a, b) { return b + 0 == 0 ? "-" : sprintf("%.3g", a / b) }
function is_error(metric) { return metric ~ /^(train\.)?rel_l2(\.|$)/ }
function is_setting(metric) { return metric ~ /^(exponent\.|batch$|parameters$)/ }
function within(ratio, factor) { return ratio >= 1 / factor && ratio <= factor }
function is_short(key) { return shortening(run_of[key], settings[key]) != "" }
function is_unreached(key, metric) { return metric ~ /^at\./ && ours[key] == "-" && is_short(key) }

# The error that says whether the run behind a figure has failed.
function error_key(table, problem, model, metric) {
    if (!is_error(metric))
        metric = metric == "loss" ? "rel_l2" : metric ~ /_std$/ ? substr(metric, 1, length(metric) - 4) : ""
    return table SUBSEP problem SUBSEP model SUBSEP metric
}

function is_above(text, limit) { return is_number(text) && text + 0 >= limit }

function judge_value(metric, paper, own, error,    ratio, factor) {
    ratio = own / paper
    if (metric in bound)
        return ratio >= 0 && ratio <= 1 ? "reproduced" : "not reproduced"
    if (metric ~ /^unknown\./)
        return ratio >= 1 - CONSTANT_SHARE && ratio <= 1 + CONSTANT_SHARE ? "reproduced" : "not reproduced"
    if (is_above(paper_of[error], FAILED) && is_above(ours[error], FAILED))
        return "both fail"
    if (is_number(paper_of[error]) && is_above(ours[error], LOST))
        return "not reproduced"
    factor = metric ~ /rel_l2/ ? ERROR_FACTOR : SIZE_FACTOR
    if (within(ratio, factor))
        return "reproduced"
    return ratio >= 0 && ratio < 1 && (is_error(metric) || metric == "loss") ? "better" : "not reproduced"
}

function judge_log(metric, ratio,    near) {
    near = metric ~ /unknown\.(F|k)$/ ? ratio >= 1 - LOG_SHARE && ratio <= 1 + LOG_SHARE : within(ratio, LOG_FACTOR)
    return near ? "follows the log" : "leaves the log"
}

# Whether `a` is below `b` by more than seeds could give.
function is_clearly_below(a, b) {
    return ours[a] * MARGIN <= ours[b] + 0 && !((several[a] || several[b]) && high[a] + 0 >= low[b] + 0)
}

function judge_order(metric, a, b) {
    if (is_error(metric) && is_above(ours[a], FAILED) && is_above(ours[b], FAILED))
        return "both fail"
    return is_clearly_below(a, b) ? "reproduced" : is_clearly_below(b, a) ? "not reproduced" : "tie"
}

function say(verdict, claim, figures,    bad, excused) {
    if (profile == "smoke" && verdict != "no result")
        verdict = "not comparable"
    count[verdict]++
    bad = verdict ~ /^(no result|not reproduced|set otherwise|leaves the log)$/
    excused = verdict != "no result" && claim in known
    failed += bad && !excused
    printf "%-15s %s: %s%s\n", verdict, claim, figures, bad && excused ? " (known)" : ""
}

function say_value(f,    key, own, verdict, logged) {
    key = f[1] SUBSEP f[2] SUBSEP f[3] SUBSEP f[4]
    own = ours[key]
    logged = f[4] ~ /^at\./
    if (!is_number(own))
        verdict = is_unreached(key, f[4]) ? SHORT : "no result"
    else if (f[4] == "minutes")
        verdict = "not comparable"
    else if (is_setting(f[4]))
        verdict = within(own / f[5], 1.0001) ? "as set" : f[4] == "batch" && is_short(key) ? "shortened" : "set otherwise"
    else if (logged)
        verdict = shortening(f[6], settings[key], 1) != "" ? SHORT : judge_log(f[4], own / f[5])
    else
        verdict = is_short(key) ? SHORT : judge_value(f[4], f[5], own, error_key(f[1], f[2], f[3], f[4]))
    say(verdict, f[1] " " f[2] " " f[3] " " f[4], (f[4] in bound ? "at most " : "paper ") shown(f[5]) \
        ", ours " shown(own) (is_number(own) ? ", ratio " quotient(own, f[5]) : ""))
}

function order_claim(f, table, winner, loser) {
    return table " " f[3] " " winner (f[4] ~ /rel_l2|loss/ ? " beats " : " is below ") loser (f[7] == "" ? "" : " (" f[7] ")")
}

function order_figures(metric, a, b) {
    return metric " " shown(ours[a]) " against " shown(ours[b]) (have_results(a, b) ? ", ratio " quotient(ours[a], ours[b]) : "")
}

# The key of a model's figure in an ordering, on side 1, the winner's, or side 2.
function order_key(f, side, model,    tables, problems, table_count, problem_count) {
    table_count = split(f[2], tables, ":")
    problem_count = split(f[3], problems, ":")
    return tables[side == 1 ? 1 : table_count] SUBSEP problems[side == 1 ? 1 : problem_count] SUBSEP model SUBSEP f[4]
}

# Judges an ordering between the rows `a` and `b`, and returns 1, if they share a budget.
function say_order_on_a_budget(f, claim, a, b,    verdict) {
    if (!(a in run_of && b in run_of && share_a_budget(run_of[a], settings[a], settings[b])))
        return 0
    verdict = judge_order(f[4], a, b)
    verdict = verdict == "reproduced" ? "holds" : verdict == "not reproduced" ? "reversed" : verdict
    budgeted++
    say(have_results(a, b) ? verdict BRIEF : "no result",
        claim " in " with_commas(steps_taken(settings[a])) " steps", order_figures(f[4], a, b))
    return 1
}

# Within the ordering's own table, a model's row NAME-short may stand in for it.
function say_order_of_short_rows(f,    i, winner, loser) {
    for (i = 0; i < 4; i++) {
        winner = f[5] (i % 2 ? "-short" : "")
        loser = f[6] (i >= 2 ? "-short" : "")
        if (say_order_on_a_budget(f, order_claim(f, f[2], winner, loser), order_key(f, 1, winner), order_key(f, 2, loser)))
            return
    }
}

# The same figure in the table N-budget, or else `key` itself.
function budget_key(key,    other) {
    other = key
    sub(SUBSEP, "-budget" SUBSEP, other)
    return other in run_of ? other : key
}

function say_order(f,    a, b, shortened) {
    a = order_key(f, 1, f[5])
    b = order_key(f, 2, f[6])
    shortened = is_short(a) || is_short(b)
    say(!have_results(a, b) && !is_unreached(a, f[4]) ? "no result" : shortened ? SHORT : judge_order(f[4], a, b),
        order_claim(f, f[2], f[5], f[6]), order_figures(f[4], a, b))
    if (!shortened)
        return
    say_order_of_short_rows(f)
    if (budget_key(a) != a || budget_key(b) != b)
        say_order_on_a_budget(f, order_claim(f, f[2] "-budget", f[5], f[6]), budget_key(a), budget_key(b))
}

function say_limit(f,    key, holds) {
    key = f[2] SUBSEP f[3] SUBSEP f[5] SUBSEP f[4]
    holds = f[1] == "at-most" ? ours[key] + 0 <= f[6] + 0 : ours[key] + 0 >= f[6] + 0
    say(!is_number(ours[key]) ? "no result" : is_short(key) ? SHORT : holds ? "reproduced" : "not reproduced",
        f[2] " " f[3] " " f[5] " " f[4] " (" f[7] ")", (f[1] == "at-most" ? "at most " : "at least ") f[6] ", ours " shown(ours[key]))
}

END {
    for (i = 1; i <= value_count; i++) {
        split(values[i], fields)
        say_value(fields)
    }
    for (i = 1; i <= claim_count; i++) {
        split(claims[i], fields)
        if (fields[1] == "order")
            say_order(fields)
        else
            say_limit(fields)
    }
    printf "%d reproduced, %d better, %d not reproduced, %d not comparable, %d without a result; ",
        count["reproduced"], count["better"], count["not reproduced"], count["not comparable"], count["no result"]
    printf "%d ties, %d where both fail. Apart from those: %d %s; ", count["tie"], count["both fail"], count[SHORT], SHORT
    printf "%d settings read back, %d of them the paper's; ", count["as set"] + count["shortened"] + count["set otherwise"], count["as set"]
    printf "%d entries of the authors' logs, %d of them followed; ", count["follows the log"] + count["leaves the log"], count["follows the log"]
    printf "%d orderings on a smaller budget, %d of them holding\n", budgeted, count["holds" BRIEF]
    exit failed > 0
}
