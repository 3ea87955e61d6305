# The fast preset on the field's benchmarks that it solves: each one's error, with our estimate of it and the
# best that others report, which was not measured here; and its time on one core
height = 7.5
load "style.gp"
rows = system("wc -l < " . stem . ".dat") + 0
set multiplot
set tmargin at screen 0.92
set bmargin at screen 0.11
set logscale x
unset mxtics
set yrange [rows - 0.4:-0.6]
set lmargin at screen 0.15
set rmargin at screen 0.7
set xrange [1e-16:1]
set xtics 1e-16, 100
set format x "10^{%T}"
set xlabel "relative L_2 error"
set ytics noenhanced
plot stem . ".dat" using 3:0:ytic(1) with points pointtype 7 pointsize 1.2 linecolor rgb FAST title "ours", \
    "" using 4:0 with points pointtype 6 pointsize 2 linecolor rgb REPNN title "its estimate", \
    "" using 5:0 with points pointtype 3 pointsize 1.6 linecolor rgb "#000000" title "best reported"
set lmargin at screen 0.74
set rmargin at screen 0.97
set xrange [0.01:1000]
set xtics 0.01, 10
set xlabel "seconds"
set ytics 1 format ""
plot stem . ".dat" using 2:0 with points pointtype 7 pointsize 1.2 linecolor rgb FAST notitle
unset multiplot
