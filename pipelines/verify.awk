# Judges the paper's claims, a line each; the rule is in docs/reproduction.md. It fails on a claim
# that has no result, or that is not reproduced and not known to be so.
# Usage: awk -v profile=NAME -f verify.awk claims.tsv paper.tsv table-N.tsv...
BEGIN { FS = "\t" }
FNR == 1 { file++ }
/^#/ || $1 == "table" || $1 == "case" { next }
file == 1 && $1 == "order" { orders[++order_count] = $0 }
file == 1 && $1 == "shortened" && profile == "cpu" { shortened[$2] }
file == 1 && $1 == "known" && profile == "cpu" { known[$2] }
file == 2 && $1 != "fast" && $1 != "seeds" && $5 != "-" && $6 != "-" { values[++value_count] = $0 }
file > 2 {
    table = FILENAME
    gsub(/.*table-|\.tsv$/, "", table)
    ours[table, $1, $2, $3] = $5
}

function is_number(text) { return text ~ /^-?[0-9.]+(e[-+]?[0-9]+)?$/ }
function miss(problem) { return problem in shortened ? "not comparable" : "not reproduced" }

function judge_value(problem, metric, paper, own,    ratio, factor) {
    ratio = own / paper
    if (metric == "minutes")
        return "not comparable"
    if (metric ~ /^(exponent|batch|parameters|unknown)/) {
        factor = metric ~ /^unknown/ ? 0.05 : 1e-4
        return ratio >= 1 - factor && ratio <= 1 + factor ? "reproduced" : miss(problem)
    }
    factor = metric ~ /rel_l2|max_abs/ ? 3 : 10
    if (ratio > factor || ratio < 0)
        return miss(problem)
    return ratio >= 1 / factor ? "reproduced" : metric ~ /rel_l2|max_abs|loss/ ? "better" : miss(problem)
}

function say(verdict, claim, figures) {
    if (profile == "smoke" && verdict != "no result")
        verdict = "not comparable"
    count[verdict]++
    news = verdict == "no result" || (verdict == "not reproduced" && !(claim in known))
    failed += news
    printf "%-15s %s: %s%s\n", verdict, claim, figures, verdict == "not reproduced" && !news ? " (known)" : ""
}

END {
    for (i = 1; i <= value_count; i++) {
        split(values[i], f)
        own = ours[f[1], f[2], f[3], f[4]]
        say(is_number(own) ? judge_value(f[2], f[4], f[5], own) : "no result",
            f[1] " " f[2] " " f[3] " " f[4], "paper " f[5] ", ours " (own == "" ? "-" : own))
    }
    for (i = 1; i <= order_count; i++) {
        split(orders[i], f)
        last = split(f[2], tables, ":")
        a = ours[tables[1], f[3], f[5], f[4]]
        b = ours[tables[last], f[3], f[6], f[4]]
        say(!is_number(a) || !is_number(b) ? "no result" : a + 0 < b + 0 ? "reproduced" : miss(f[3]),
            f[2] " " f[3] " " f[5] " beats " f[6], f[4] " " (a == "" ? "-" : a) " against " (b == "" ? "-" : b))
    }
    printf "%d reproduced, %d better, %d not reproduced, %d not comparable, %d without a result\n",
        count["reproduced"], count["better"], count["not reproduced"], count["not comparable"], count["no result"]
    exit failed > 0
}
