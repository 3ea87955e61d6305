# A run over time, for `repnn plot`: a frame for each block, on scales that stay the same.
load "any-run.gp"
across = fields == 1 ? 1 : 2
down = (fields + across - 1) / across
load "style.gp"
set terminal gif animate delay 8 size 560 * across + 140, 480 * down font "DejaVu Sans,11" linewidth 1.6 noenhanced
eval AXES
array LOW[fields]
array HIGH[fields]
array NAME[fields]
do for [f = 1:fields] {
    LOW[f] = lowest(first + 3 * f - 3)
    HIGH[f] = highest(first + 3 * f - 3)
    NAME[f] = name(first + 3 * f - 3)
}
lowest(n) = LOW[(n - first) / 3 + 1]
highest(n) = HIGH[(n - first) / 3 + 1]
shift = system("awk -F'\t' '$1 == \"axis\" && $2 == \"t\" { print $5 }' run.outline.dat")
do for [k = 0:blocks - 1] {
    now = real(system(sprintf("sed -n %dp times", k + 1)))
    set multiplot layout down, across title shift eq "" ? sprintf("t = %.4g", now) : strftime("%Y-%m-%d %H:%M:%S", now + shift)
    do for [f = 1:fields] {
        at = first + 3 * f - 3
        set title NAME[f]
        if (view eq "grid") {
            eval COLOURS
            eval OUTSIDE
            plot data("fit") index k using ($1 + x0):($2 + y0):at with image
        } else {
            margin = HIGH[f] > LOW[f] ? (HIGH[f] - LOW[f]) / 20 : 1
            plot [][LOW[f] - margin:HIGH[f] + margin] data("fit") index k using ($1 + x0):at with lines linecolor rgb REPNN notitle
        }
    }
    unset multiplot
}
