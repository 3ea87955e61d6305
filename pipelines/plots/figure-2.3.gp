# The reparameterised tensor network: a subnetwork on each axis, their product, one linear layer
height = 5.2
load "style.gp"
unset border
unset tics
unset grid
unset key
set margins 0, 0, 0, 0
set xrange [0:20]
set yrange [0:10.4]
set style fill solid 1 border linecolor "#404040"
set style arrow 1 nohead linecolor "#B4B4B4" linewidth 0.5 back
set style arrow 2 head filled size 0.22, 20 fixed linecolor "#404040" linewidth 0.8 back

array axis[3] = ["1", "2", "d"]
array middle[3] = [8.1, 5.4, 1.7]
array column[4] = [3.6, 5.8, 8.0, 10.2]
array fill[4] = [REPNN, "#FFFFFF", "#FFFFFF", VARIANT_A]
GAP = 0.78
do for [a = 1:3] {
    y = middle[a]
    set object circle at 1.2, y size 0.45 fillcolor "#FFFFFF" front
    set label "x_" . axis[a] at 1.2, y center front
    do for [n = -1:1] {
        set arrow from 1.2, y to column[1], y + n * GAP arrowstyle 1
        do for [l = 1:4] {
            set object circle at column[l], y + n * GAP size 0.26 fillcolor rgb fill[l] front
            do for [m = -1:(l < 4 ? 1 : -2)] {
                set arrow from column[l], y + n * GAP to column[l + 1], y + m * GAP arrowstyle 1
            }
        }
    }
    set label sprintf("φ^%s(x_%s)", axis[a], axis[a]) at 10.7, y left
    set arrow from 12.3, y to 14.25, 5.4 + (y - 5.4) / 6 arrowstyle 2
}
do for [x in "1.2 6.9"] { do for [n = -1:1] {
    set object circle at x + 0, 3.55 + n * 0.25 size 0.03 fillcolor "#404040"
} }
set object circle at 14.8, 5.4 size 0.5 fillcolor "#FFFFFF" front
set object circle at 14.8, 5.4 size 0.07 fillcolor "#404040" front
set arrow from 15.3, 5.4 to 18.1, 5.4 arrowstyle 2
set label "W_f, b_f" at 16.7, 5.95 center
set object circle at 18.7, 5.4 size 0.6 fillcolor "#FFFFFF" front
set label "u" at 18.7, 5.4 center front

set label "σ(W_1(x + b̃))" at column[1], 9.8 center textcolor rgb REPNN
set label "hidden layers" at 6.9, 9.8 center
set label "p factors" at column[4], 9.8 center
set label "elementwise\nproduct" at 15.2, 4.1 center
plot -1
