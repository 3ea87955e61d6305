# Test error against processor time: the paper's method, and --preset fast
height = 6.4
load "style.gp"
array problem[4] = ["sin 100πx", "4-D chirp", "Klein–Gordon", "Helmholtz"]
set multiplot layout 2, 2
set logscale xy
set xrange [0.01:1e4]
set yrange [1e-9:1e2]
set xtics 100
set ytics 1e-8, 100
unset mxtics
unset mytics
set format xy "10^{%T}"
set xlabel "seconds"
set ylabel "relative L_2 error"
do for [i = 1:4] {
    set label 1 problem[i] at graph 0.98, 0.1 right
    plot data("pace") index 2 * i - 2 using 1:2 with lines linecolor rgb REPNN title "RepNN, Adam", \
        data("pace") index 2 * i - 1 using 1:2 with linespoints pointtype 7 pointsize 0.7 \
        linecolor rgb FAST title "fast preset"
}
unset multiplot
