# RepNN on the 4-D function: along x1 with the other axes at zero, and on the plane of x1 and x2
height = 8.4
load "style.gp"
set multiplot
set tmargin at screen 0.91
set bmargin at screen 0.66
set lmargin at screen 0.08
set rmargin at screen 0.97
set key at screen 0.5, 0.985 center top
set xlabel "x_1, at x_2 = x_3 = x_4 = 0"
set ylabel "u"
set ytics 0.5
plot data("slice") using 1:3 with lines linewidth 1.6 linecolor rgb EXACT title "exact", \
    data("slice") using 1:2 with lines linewidth 0.5 linecolor rgb REPNN title "RepNN"

load "maps.gp"
eval SIGNED
set cbrange [-2:2]
set cbtics 1
set tmargin at screen 0.51
set bmargin at screen 0.09
set xlabel "x_1"
set xtics 0.5
do for [i = 0:1] {
    set lmargin at screen 0.08 + 0.42 * i
    set rmargin at screen 0.46 + 0.42 * i
    set ylabel (i ? "" : "x_2")
    set format y (i ? "" : "%g")
    set title (i ? "RepNN" : "exact") . ", at x_3 = x_4 = 0" offset 0, -0.6
    if (i) { set colorbox } else { unset colorbox }
    plot data("grid") using 1:2:(column(i ? 3 : 4)) with image
}
unset multiplot
