# Any run, for `repnn plot`: a row for each field, and then its history. `view` is slice, grid or
# record. The names come from the user, so they are only ever values.
name(n) = system(sprintf("sed '1!d; s/^# //' run.fit.dat | cut -f %d", n))
first = view eq "slice" ? 2 : 3
fields = (system("awk -F'\t' '{ print NF; exit }' run.fit.dat") - first + 1) / 3
height = 3.2 * (fields + 1)
load "style.gp"
set termoption noenhanced
set datafile missing "nan"
known(n) = system(sprintf("awk -F'\t' 'NR == 2 { print $%d !~ /nan/; exit }' run.fit.dat", n)) + 0
set multiplot layout fields + 1, 2
set xlabel name(1)
do for [f = 0:fields - 1] {
    at = first + 3 * f
    if (view eq "grid") {
        load "maps.gp"
        set ylabel name(2)
        set title name(at)
        eval AMOUNTS
        plot data("fit") using 1:2:at with image
        set title name(at + 2)
        eval ERRORS
        if (known(at + 1)) { plot data("fit") using 1:2:(abs(column(at + 2))) with image } else { set multiplot next }
    } else {
        set ylabel name(at)
        if (known(at + 1)) {
            plot data("fit") using 1:at + 1 with lines linewidth 2.2 linecolor rgb EXACT title "exact", \
                data("fit") using 1:at with lines linecolor rgb REPNN title "network"
            set ylabel name(at + 2)
            plot data("fit") using 1:at + 2 with lines linecolor rgb REPNN notitle
        } else {
            plot data("fit") using 1:at with lines linecolor rgb REPNN notitle
            set multiplot next
        }
    }
}

unset title
set autoscale
set border 3
set grid
set xlabel "step"
set logscale y
set format y "%.0e"
do for [at = 2:3] {
    set ylabel at == 2 ? "training loss" : "relative L2 error"
    if (system(sprintf("awk '!/^#/ && $%d !~ /nan/ && $%d > 0 { n++ } END { print n + 0 }' run.history.dat", at, at)) + 0 > 1) {
        plot data("history") using 1:at with lines linecolor rgb REPNN notitle
    }
}
unset multiplot
