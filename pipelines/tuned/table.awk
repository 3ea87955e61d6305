# Writes table-tuned: awk -v profile=NAME -v format=md|tsv -f table.awk rows.tsv LINES
# LINES are those of measure.sh. A row or a model that has none is shown as not run.
function is_number(text) { return text ~ /^[0-9.]+(e[-+]?[0-9]+)?$/ }

# The median of a figure over the seeds; of an even number, the worse one. What is no number is worst.
function median(list, sign,    values, count, i, j, swap) {
    count = split(list, values, " ")
    for (i = 1; i <= count; i++) values[i] = is_number(values[i]) ? sign * values[i] : 1e300
    for (i = 2; i <= count; i++)
        for (j = i; j > 1 && values[j] < values[j - 1]; j--) { swap = values[j]; values[j] = values[j - 1]; values[j - 1] = swap }
    i = values[int(count / 2) + 1]
    return i == 1e300 ? "inf" : sprintf("%.3g", sign * i)
}

function beats(a, b, sign) { return is_number(a) && (!is_number(b) || sign * a < sign * b) }

BEGIN {
    FS = OFS = "\t"
    split("repnn siren mff", models, " ")
    if (format == "tsv") print "case", "model", "metric", "paper", "ours", "profile", "seeds"
    else {
        print "| Problem | `--time-limit` | RepNN | Seeds | Processor seconds | MB | Target | SIREN | MFF |"
        print "|---|---|---|---|---|---|---|---|---|"
    }
}
FNR == 1 { file++ }
/^#/ || $1 == "row" { next }
file == 1 { names[++count] = $1; limit[$1] = $3; target[$1] = $4; allowed[$1] = $5; next }
!($1 in limit) || NF < 7 { damaged = 1; exit }
{
    errors[$1, $2] = errors[$1, $2] " " $4
    seconds[$1, $2] = seconds[$1, $2] " " $5
    megabytes[$1, $2] = megabytes[$1, $2] " " $6
    if (++seeds[$1, $2] == 1 && $2 == "repnn") chosen[$1] = $7
}
END {
    if (damaged) exit 1
    for (r = 1; r <= count; r++) {
        name = names[r]
        sign = target[name] > 1 ? -1 : 1
        unit = sign < 0 ? " dB" : ""
        for (m = 1; m <= 3; m++) {
            key = name SUBSEP models[m]
            figure[m] = key in errors ? median(errors[key], sign) : ""
            cell[m] = figure[m] == "" ? "not run" : figure[m] unit
            if (m > 1 && figure[1] != "" && beats(figure[m], figure[1], sign)) cell[m] = "**" cell[m] ": wins**"
            if (m > 1 && figure[m] != "" && seeds[key] != seeds[name, "repnn"]) cell[m] = cell[m] " (" seeds[key] ")"
            if (format != "tsv" || figure[m] == "") continue
            print name, models[m], sign < 0 ? "psnr" : "rel_l2", "-", is_number(figure[m]) ? figure[m] : "-", profile, seeds[key]
            print name, models[m], "cpu_seconds", "-", median(seconds[key], 1), profile, seeds[key]
            print name, models[m], "megabytes", "-", median(megabytes[key], 1), profile, seeds[key]
        }
        if (format != "md") continue
        key = name SUBSEP "repnn"
        ran = figure[1] != ""
        verdict = !ran ? "" : beats(target[name], figure[1], sign) ? ": **missed**" : ": met"
        if (ran) reached[name] = figure[1]
        short = substr(name, 1, length(name) - length("-long"))
        if (!ran && name == short "-long" && short in reached && beats(reached[short], target[name], sign))
            verdict = ": met by the " limit[short] " s row"
        printf "| %s | %s | %s | %s | %s | %s | %s | %s | %s |\n", name, limit[name], cell[1], ran ? seeds[key] : "",
            ran ? median(seconds[key], 1) : "", ran ? median(megabytes[key], 1) : "", target[name] unit " in " allowed[name] " s" verdict, cell[2], cell[3]
    }
    if (format != "md") exit
    print "\nWhat it chose, with the first seed:\n"
    for (r = 1; r <= count; r++) if (names[r] in chosen) printf "- %s: `%s`\n", names[r], chosen[names[r]]
}
