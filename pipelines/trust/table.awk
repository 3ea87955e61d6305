# Writes table-trust: awk -v profile=NAME -v format=md|tsv -f table.awk ROWS..., from measure.sh's lines.
# Manufactured problems are named by their seeds.
function is_number(text) { return text ~ /^[0-9.]+(e[-+]?[0-9]+)?$/ }
function larger(a, b) { return a + 0 > b + 0 ? a + 0 : b + 0 }
function figure(name, metric, ours) { print name, "fast", metric, "-", is_number(ours) ? ours : "-", profile }

function count(group, error, estimate) {
    total[group]++
    within[group] += $4 && error <= larger(TOLERANCE, 2 * $7)
    near[group] += error <= 10 * estimate && estimate <= 10 * error
    high[group] += estimate > 10 * error
    silent[group] += $4 && error > 100 * estimate
    worst[group] = larger(worst[group], $4 ? error / estimate : 0)
    slowest[group] = larger(slowest[group], $5)
}

function summarise(group) {
    if (!total[group]) return
    if (format == "tsv") {
        figure(group, "problems", total[group])
        figure(group, "within_tolerance", within[group])
        figure(group, "estimate_within_10", near[group])
        figure(group, "silently_wrong", silent[group])
    } else {
        printf "| %s | %d | %d (%.1f%%) | %d (%.1f%%) | %d | %d | %.2g | %s |\n", group, total[group], within[group], 100 * within[group] / total[group],
            near[group], 100 * near[group] / total[group], high[group], silent[group], worst[group], slowest[group]
    }
}

BEGIN {
    FS = OFS = "\t"
    TOLERANCE = 1e-6
    ROUNDING = 1e-13 # errors below this count as equal
    if (format == "tsv") print "case", "model", "metric", "paper", "ours", "profile"
}
{
    made = $1 ~ /^[0-9]+$/
    if ($2 != "-") {
        error = is_number($2) ? larger($2, ROUNDING) : 1e300
        estimate = is_number($3) ? larger(larger($3, ROUNDING), error <= 2 * $7 ? error : 0) : 1e300
        count(made ? "manufactured" : "the tests' problems", error, estimate)
        count("all", error, estimate)
    }
    if (format == "tsv") {
        figure($1, "rel_l2", $2)
        figure($1, "estimated_error", $3)
        figure($1, "solved", $4)
    } else if (!made || !$4 || error > 10 * estimate) {
        lines = lines sprintf("| %s | %s | %s | %s | %s | %s |\n", made ? "seed " $1 : $1, $2, $3, $4 ? "yes" : "no", $5, $8 ($7 + 0 > 0 ? ", " $7 : ""))
    }
}
END {
    if (format == "md") {
        print "| Problems | With a known answer | Solved to 1e-6 | Estimate within 10× | Estimate higher still | `solved`, and over 100× its estimate | Largest error over estimate | Longest, seconds |"
        print "|---|---|---|---|---|---|---|---|"
    }
    summarise("the tests' problems")
    summarise("manufactured")
    summarise("all")
    if (format == "md")
        printf "\n| Problem | Error | Estimate | Solved | Seconds | Reference, and its accuracy |\n|---|---|---|---|---|---|\n%s", lines
}
