# The causal DeepONet with SOAP, on the training and the test record with the largest relative error
height = 6.4
load "style.gp"
array view[2] = ["record", "record.test"]
array name[2] = ["training", "test"]
set xlabel "t (s)"
set format y "%g"
set multiplot layout 2, 2
do for [i = 1:2] {
    set ylabel "displacement (m)"
    plot data(view[i]) using 1:4 with lines linewidth 2.2 linecolor rgb EXACT title "worst " . name[i] . " record", \
        data(view[i]) using 1:3 with lines linewidth 0.7 linecolor rgb REPNN title "predicted"
    set ylabel "error (m)"
    plot data(view[i]) using 1:5 with lines linewidth 0.5 linecolor rgb REPNN title "its error"
}
unset multiplot
