# Fits beside the last one's partition points, before and after training. Expects arrays `name`
# and `colour`, an entry for each fit.
set multiplot
set tmargin at screen 0.87
set bmargin at screen 0.19
set lmargin at screen 0.08
set rmargin at screen 0.48
set xlabel "x"
set xrange [-1:1]
set ylabel "u"
plot data("slice") index 0 using 1:3 with lines linewidth 2 linecolor rgb EXACT title "exact", \
    for [i = 1:|name|] data("slice") index i - 1 using 1:2 with lines linecolor rgb colour[i] \
    title name[i]

# Each histogram has its own scale, since a plain network starts with all its points at zero.
array stage[2] = ["before training", "after training"]
set lmargin at screen 0.59
set rmargin at screen 0.98
set style fill solid noborder
unset key
do for [i = 1:2] {
    stats [*:*][*:*] data("histogram") index i - 1 using 3 nooutput
    set tmargin at screen 1.31 - 0.40 * i
    set bmargin at screen 0.99 - 0.40 * i
    set yrange [0:1.35 * STATS_max]
    gap = STATS_max > 200 ? 200 : STATS_max > 100 ? 100 : STATS_max > 40 ? 50 : 10
    set ytics gap
    set ylabel "neurons"
    set xlabel (i == 2 ? "partition point" : "")
    set format x (i == 2 ? "%g" : "")
    set label 1 stage[i] . (STATS_max == STATS_sum ? ": all at zero" : "") at graph 0.02, 0.92 left font ",13"
    plot data("histogram") index i - 1 using 1:3:(0.042) with boxes linecolor rgb (i == 1 ? BEFORE : colour[|name|])
}
unset multiplot
