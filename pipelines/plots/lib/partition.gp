# Fits beside the last one's partition points, before and after training. Expects arrays `name`
# and `colour`, an entry for each fit.
set multiplot layout 1, 2
set xlabel "x"
set xrange [-1:1]
set ylabel "u"
plot data("slice") index 0 using 1:3 with lines linewidth 2 linecolor rgb EXACT title "exact", \
    for [i = 1:|name|] data("slice") index i - 1 using 1:2 with lines linecolor rgb colour[i] \
    title name[i]

set xlabel "partition point"
set ylabel "share of the neurons"
set yrange [0:*]
set style fill solid noborder
plot data("histogram") index 0 using 1:2:(0.046) with boxes linecolor rgb BEFORE title "initial", \
    data("histogram") index 1 using 1:2:(0.024) with boxes linecolor rgb colour[|name|] \
    title "trained"
unset multiplot
