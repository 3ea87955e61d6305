# The relative L2 error of the worst field: distance.awk REFERENCE PREDICTIONS. The reference's first
# line is "# ACCURACY<TAB>FIELDS<TAB>METHOD". Anything that is no number makes the error inf.
BEGIN { FS = "\t" }
NR == 1 { fields = split($2, names, " "); next }
NR == 2 || FNR == 1 { for (i = 1; i <= NF; i++) column[NR == 2, $i] = i; row = 0; next }
NR == FNR { rows = ++row; for (f = 1; f <= fields; f++) truth[row, f] = $column[1, names[f]]; next }
{
    row++
    for (f = 1; f <= fields; f++) {
        value = $column[0, names[f]]
        if (!column[0, names[f]] || (value truth[row, f]) ~ /[ni]/) broken = 1
        error[f] += (value - truth[row, f])^2
        size[f] += truth[row, f]^2
    }
}
END {
    for (f = 1; f <= fields; f++)
        if (!size[f]) broken = 1
        else if (error[f] / size[f] > worst) worst = error[f] / size[f]
    if (broken || row != rows) print "inf"
    else printf "%.3g\n", sqrt(worst)
}
