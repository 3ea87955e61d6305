# The Helmholtz equation: its exact solution, RepNN's prediction, and the error
height = 4.3
load "style.gp"
load "maps.gp"
array name[3] = ["exact", "RepNN", "absolute error"]
stats data("grid") using (abs($5)) nooutput
set xlabel "x" offset 0, 0.5
set xtics 1
set ytics 1
set multiplot
set tmargin at screen 0.91
set bmargin at screen 0.30
do for [i = 1:3] {
    left = 0.08 + 0.31 * (i - 1)
    set lmargin at screen left
    set rmargin at screen left + 0.265
    set colorbox horizontal user origin left, 0.11 size 0.265, 0.035
    set title name[i] offset 0, -0.6
    set ylabel (i == 1 ? "y" : "")
    eval (i < 3 ? SIGNED : ERRORS)
    set cbrange [(i < 3 ? -1 : 0):(i < 3 ? 1 : STATS_max)]
    gap = i < 3 ? 1 : 0.4 * STATS_max
    set cbtics gap
    set format cb (i < 3 ? "%g" : "%.1e")
    plot data("grid") using 1:2:(i == 1 ? $4 : i == 2 ? $3 : abs($5)) with image
}
unset multiplot
