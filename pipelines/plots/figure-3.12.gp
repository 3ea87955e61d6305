# Gray-Scott: RepNN's four constants during training, from the paper's initial weights and from tuned ones.
# A gap is a negative value.
height = 6.4
load "style.gp"
array name[4] = ["F", "k", "D_u", "D_v"]
set xlabel "step"
set format x "%.0s%c"
set logscale y
set format y "%.2g"
set key inside top right vertical
set multiplot layout 2, 2
do for [i = 1:4] {
    stats [*:*][*:*] data("unknowns") every ::i - 1::i - 1 using 4 nooutput
    truth = STATS_max
    set ylabel name[i]
    set yrange [truth / (i < 3 ? 4 : 64):truth * 16]
    set ytics (truth / 64, truth / 16, truth / 4, truth, 4 * truth, 16 * truth)
    plot truth linewidth 2.5 linecolor rgb EXACT title "true", \
        data("history") index 0 using 1:3 + i with lines linewidth 1.3 linecolor rgb REPNN title "RepNN", \
        "" index 1 using 1:3 + i with lines linewidth 1.3 linecolor rgb VARIANT_B title "RepNN, tuned"
}
unset multiplot
