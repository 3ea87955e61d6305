# Gray-Scott: how RepNN's four constants approach their true values
height = 6.4
load "style.gp"
array name[4] = ["F", "k", "D_u", "D_v"]
set xlabel "step"
set format x "%.0s%c"
set logscale y
set format y "%g"
set key inside top right vertical
set multiplot layout 2, 2
do for [i = 1:4] {
    stats [*:*][*:*] data("unknowns") every ::i - 1::i - 1 using 4 nooutput
    truth = STATS_max
    set ylabel name[i]
    set yrange [truth / 4:truth * (i < 3 ? 16 : 8)]
    set ytics (truth / 4, truth / 2, truth, 2 * truth, 4 * truth, 8 * truth, 16 * truth)
    plot truth linewidth 2.5 linecolor rgb EXACT title "true", \
        data("history") using 1:3 + i with lines linewidth 1.3 linecolor rgb REPNN title "RepNN"
}
unset multiplot
