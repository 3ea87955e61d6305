# The time of the one-dimensional step against the batch, the width and the threads
height = 3.8
load "style.gp"
array what[3] = ["batch", "width", "threads"]
array name[3] = ["repnn", "PyTorch, eager", "JAX"]
array colour[3] = [REPNN, DNN, VARIANT_B]
set multiplot layout 1, 3 margins 0.09, 0.98, 0.19, 0.87 spacing 0.08
set logscale xy
set autoscale xfix
set offsets graph 0.05, graph 0.05, 0, 0
unset mxtics
unset mytics
set key at screen 0.5, 0.99 center top vertical maxrows 1 width 0
set ylabel "ms a step"
do for [i = 1:3] {
    set xlabel what[i]
    if (i == 3) {
        unset logscale y
        set yrange [0:*]
    }
    plot for [k = 1:3] data(what[i]) using 1:k + 1:xtic(1) with linespoints pointtype 7 \
        pointsize 0.7 linecolor rgb colour[k] title name[k]
    unset key
    unset ylabel
}
unset multiplot
