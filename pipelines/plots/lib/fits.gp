# Each fit against the exact function: on the whole axis, and close up on [zoom_from, zoom_to].
# Expects arrays `name` and `colour`, an entry for each fit.
set multiplot layout |name|, 2
set xlabel "x"
set ylabel "u"
do for [i = 1:|name|] {
    do for [close = 0:1] {
        set xrange [(close ? zoom_from : -1):(close ? zoom_to : 1)]
        step = close ? (zoom_to - zoom_from) / 4 : 0.5
        set xtics step
        plot data("slice") index i - 1 using 1:3 with lines linewidth (close ? 2.2 : 1) \
            linecolor rgb EXACT title "exact", \
            data("slice") index i - 1 using 1:2 with lines linewidth (close ? 1.2 : 0.8) \
            linecolor rgb colour[i] title name[i]
    }
}
unset multiplot
