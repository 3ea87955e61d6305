# Gray-Scott at the last time: the reference, RepNN's prediction and the error, for u and for v
height = 6.2
load "style.gp"
load "maps.gp"
array field[2] = ["u", "v"]
array name[3] = ["reference", "RepNN", "absolute error"]
set xtics 0.5 format ""
set ytics 0.5 format ""
set xtics add ("−1" -1, "0" 0)
set ytics add ("−1" -1, "0" 0)
set multiplot
do for [f = 1:2] {
    predicted = 3 * f
    stats [*:*][*:*] data("data") using (column(predicted + 1)):(abs(column(predicted + 2))) nooutput
    set tmargin at screen 1.42 - 0.48 * f
    set bmargin at screen 1.06 - 0.48 * f
    do for [i = 1:3] {
        left = 0.07 + 0.305 * (i - 1)
        set lmargin at screen left
        set rmargin at screen left + 0.223
        set colorbox user origin left + 0.228, 1.06 - 0.48 * f size 0.01, 0.36
        set cbtics font ",11" offset -0.7, 0
        set title field[f] . ": " . name[i] offset 0, -0.7
        set xlabel (f == 2 ? "x" : "") offset 0, 0.6
        set ylabel (i == 1 ? "y" : "") offset 1, 0
        set ytics textcolor rgb (i == 1 ? "#000000" : "#FFFFFFFF")
        eval (i < 3 ? AMOUNTS : ERRORS)
        set cbrange [(i < 3 ? STATS_min_x : 0):(i < 3 ? STATS_max_x : STATS_max_y)]
        plot data("data") using 1:2:(i == 3 ? abs(column(predicted + 2)) : column(predicted + 2 - i)) \
            with image
    }
}
unset multiplot
