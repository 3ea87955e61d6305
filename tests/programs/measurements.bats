#!/usr/bin/env bats
# Tables, observations, unknowns and simulations, through the programs.
load helpers

SMOOTH=(-q --width 24 --layers 2 --nu-s 2 --nu-l 0.2 --lr 1e-2)

@test "a table gives the same dataset and predictions, however it was saved" {
    check save_variants
    columns=(--inputs "x,flow rate" --outputs débit)
    "$BIN/gen-data" --table clean.csv "${columns[@]}" -o clean.npz
    "$BIN/train" clean.npz "${SMOOTH[@]}" --steps 3 -o run.npz
    "$BIN/eval" run.npz --at clean.csv -o clean.tsv
    [ "$(head -n1 clean.tsv)" = $'x\tflow rate\tdébit' ]
    for variant in variant.*; do
        echo "$variant"
        "$BIN/gen-data" --table "$variant" "${columns[@]}" -o "from-$variant.npz"
        "$BIN/eval" run.npz --at "$variant" | cmp - clean.tsv
    done
    check same_arrays clean.npz from-variant.*.npz
}

@test "every row is in exactly one split, and the ends are trained on" {
    { echo x,u && seq 200 | awk '{ print $1 "," 2 * $1 }'; } > t.csv
    for seed in 1 2; do
        "$BIN/gen-data" --table t.csv --inputs x --outputs u --holdout 0.9 --seed $seed -o $seed.npz
    done
    check holds 'sorted(np.vstack([a["train_input"], a["test_input"]])[:, 0]) == list(range(1, 201))' 1.npz
    check holds 'len(a["test_input"]) == 180 and (a["test_output"] == 2 * a["test_input"]).all()' 1.npz
    check holds 'list(a["train_input"][[0, -1], 0]) == [1, 200] and (a["test_input"] != b["test_input"]).any()' 1.npz 2.npz
    head -n2 t.csv | "$BIN/gen-data" --table - --inputs x --outputs u --holdout 0 |
        "$BIN/train" "${SMOOTH[@]}" --steps 300 -o run.npz
    between 1.999 "$(printf 'x\n1\n' | "$BIN/eval" run.npz --at - | awk 'END { print $2 }')" 2.001
}

@test "a large table survives the archive whole, whether or not it shrinks" {
    check python 'np.savez("t.npz", x=np.arange(4e5) // 999, u=np.random.default_rng(1).random(400000))'
    "$BIN/gen-data" --table t.npz --inputs x --outputs u --holdout 0 -o data.npz
    check holds '(a["train_output"][:, 0] == np.load("t.npz")["u"]).all()' data.npz
    check holds '(a["train_input"][:, 0] == np.load("t.npz")["x"]).all()' data.npz
    between 3.1e6 "$(wc -c < data.npz)" 3.4e6
}

# wave START OFFSET SCALE: fits OFFSET + SCALE sin(t - START), beside a field near 1, and prints the
# largest error of the first in multiples of SCALE.
wave() {
    awk -v start="$1" -v offset="$2" -v scale="$3" 'BEGIN { print "t,u,v"
        for (t = 0; t <= 6; t += 1/64) printf "%.17g,%.17g,%.17g\n", start + t, offset + scale * sin(t), cos(t) }' > t.csv
    "$BIN/gen-data" --table t.csv --inputs t --outputs u,v | "$BIN/train" "${SMOOTH[@]}" --steps 1500 -o run.npz
    "$BIN/eval" run.npz --at t.csv | paste - <(tr , '\t' < t.csv) | awk -v scale="$3" 'NR > 1 {
        if ($1 != $4) exit 1
        miss = ($2 - $5)^2 / scale^2 + ($3 - $6)^2; if (!(miss <= worst)) worst = miss } END { print sqrt(worst) }'
}

@test "measurements in any units fit as well as those near 1" {
    plain=$(wave 0 0 1)
    between 0 "$plain" 0.02
    for units in "1.7e9 0 1" "0 1e5 3e4" "0 0 1e-6" "0 101325 1e-4" "-5 0 1e-30" "0 0 1e30"; do
        # shellcheck disable=SC2086 # three words
        between 0 "$(wave $units)" "$(awk -v plain="$plain" 'BEGIN { print 2 * plain }')"
    done
    printf 't\n7\n' | "$BIN/eval" run.npz --at - 2>&1 > /dev/null | grep -q 'outside the trained box'
}

@test "a scaled run matches the oracle, and its loss and residual are in the user's units" {
    awk 'BEGIN { print "y x u"; for (i = 0; i < 20; i++) for (j = 0; j < 9; j++) print j, i*i, 5e4 + 1e3*i - 2e3*j }' > t.txt
    "$BIN/gen-data" --table t.txt --inputs x,y --outputs u --holdout 0.3 -o data.npz
    "$BIN/train" data.npz "${SMOOTH[@]}" --steps 0 -o scattered.npz
    "$BIN/train" data.npz "${SMOOTH[@]}" --steps 0 --lattice 20 -o grid.npz
    "$BIN/eval" grid.npz --json -o scores.json
    check scores grid.npz '[[0, 361], [0, 8]]' scores.json
    check holds 'np.allclose([a["output_offset"], a["output_scale"]], [[[a["train_output"].mean()]], [[a["train_output"].std()]]])' grid.npz
    for run in scattered grid; do
        "$BIN/plot-prep" data $run.npz | awk 'NR > 1 { sum += $5^2 } END { print sum / (NR - 1) }' > mean.txt
        check holds "abs(meta['loss'] / $(cat mean.txt) - 1) < 1e-4" $run.npz
    done
    check holds "abs($(score residual.u grid.npz) / ($(score rel_l2 grid.npz)**2 * np.mean(a['test_output']**2)) - 1) < 1e-4" grid.npz
}

# decay TRUE: a problem that observes the solution for k = 3.
decay() {
    printf '%s\n' 'domain t in [0, 1]' 'field u' "unknown k = 1 true $1" 'equation e: u_t = -k*u' \
        'observe data: u' > decay.problem
    awk 'BEGIN { print "t,u"; for (t = 0; t <= 1; t += 1/64) print t "," exp(-3*t) }' > t.csv
    "$BIN/gen-data" decay.problem --table t.csv -o data.npz
}

@test "neither a true value nor the test split changes training" {
    decay 3
    "$BIN/train" data.npz "${SMOOTH[@]}" --batch 64 --steps 3000 -o a.npz
    between 2.97 "$(score unknown.k a.npz)" 3.03
    between 0 "$(score rel_error.k a.npz)" 0.01
    [ "$("$BIN/plot-prep" history a.npz | sed -n '1p; 2p' | cut -f4 | xargs)" = "k 1" ]
    [ "$("$BIN/plot-prep" history a.npz | tail -n1 | cut -f4)" = "$(score unknown.k a.npz)" ]
    decay 50
    "$BIN/train" data.npz "${SMOOTH[@]}" --batch 64 --steps 3000 -o b.npz
    check same_arrays a.npz b.npz
    check rewrite data.npz other.npz 'a["test_output"] *= 9'
    "$BIN/train" other.npz "${SMOOTH[@]}" --batch 64 --steps 3000 -o b.npz
    check holds 'all((a[k] == b[k]).all() for k in a if k not in ["test_output", "history_rel_l2"])' a.npz b.npz
}

@test "unknowns take a rate of their own, which leaves the network's alone" {
    decay 3
    first=("$BIN/train" data.npz -q --width 8 --batch 64 --steps 1 --lr 1e-3)
    "${first[@]}" -o a.npz
    "${first[@]}" --unknown-lr 0.25 -o b.npz
    # Adam's first step moves a weight by its rate.
    check holds 'abs((b["unknown.k.raw"].item() - 1) / (a["unknown.k.raw"].item() - 1) - 250) < 0.1' a.npz b.npz
    check holds 'all((a[k] == b[k]).all() for k in a if k.startswith("layer"))' a.npz b.npz
    refuses 2 "--unknown-lr needs --optimizer adam" "${first[@]}" --unknown-lr 1 --optimizer soap -o c.npz
    "$BIN/gen-data" sin30 -o data.npz
    refuses 2 "--unknown-lr is for a problem with unknowns" "${first[@]}" --unknown-lr 1 -o c.npz
}

@test "scattered observations of one field recover a constant, and another field" {
    printf '%s\n' 'domain x in [0, 1]' 'domain t in [0, 1]' 'field u, flux' 'unknown c = -1 true 2' \
        'exact u = sin(x - c*t)' 'exact flux = c*sin(x - c*t)' 'equation e: u_t + flux_x = 0' \
        'equation e: flux = c*u' 'observe data: u' 'loss e + 10*data' |
        "$BIN/gen-data" --train-points 100 --test-points 500 -o data.npz
    check holds 'np.isnan(a["train_output"][:, 1]).all()' data.npz
    "$BIN/train" data.npz "${SMOOTH[@]}" --lattice 12 --steps 3000 -o run.npz
    between 1.98 "$(score unknown.c run.npz)" 2.02
    between 0 "$(score rel_l2.flux run.npz)" 0.01
}

@test "the docs lead from a CSV to a fit, a plot and the rod's diffusivity" {
    for start in "awk 'BEGIN" "bin.solve rod.csv" "bin.plot-prep data" "cat > rod.problem" "bin.gen-data rod.problem"; do
        run_from_docs measurements.md "$start"
    done
    between 0.05 "$(score max_abs fit.npz)" 0.6
    [ "$(head -c4 slice.png | tail -c3)" = PNG ]
    between 1.176e-4 "$(score unknown.alpha rod.npz)" 1.224e-4
    between 1.176e-4 "$(score unknown.alpha adam.npz)" 1.224e-4
}

@test "the docs' Allen-Cahn simulation matches Runge-Kutta in NumPy" {
    run_from_docs measurements.md "cat > allen-cahn.problem"
    check allen_cahn allen-cahn.npz
    check holds '"train_input" not in a and len(a["test_input"]) == 51 * 128' allen-cahn.npz
    sed 's/grid 128/grid 16/' allen-cahn.problem | "$BIN/gen-data" -o coarse.npz 2>&1 | grep -q 'finer grid'
}

# The values are from an independent ETDRK4 calculation on the same grid. `make bench` checks later ones.
@test "Gray-Scott matches its reference values, and is tested on nodes that are not observed" {
    sed 's/\[3500, 4000\]/[0, 100]/; s/snapshots 51/snapshots 2/' "$ROOT/pipelines/problems/gray-scott.problem" > early.problem
    "$BIN/gen-data" early.problem --test-points 3000 -o data.npz
    OMP_NUM_THREADS=3 "$BIN/gen-data" early.problem --test-points 3000 -o three.npz
    check same_arrays data.npz three.npz
    check holds 'np.allclose(a["train_output"][40000:].mean(0), [0.985715, 0.005443], 0, 2e-6)' data.npz
    check holds 'np.allclose(a["train_output"][60100], [0.852548, 0.017291], 0, 2e-6)' data.npz
    check holds 'list(a["train_input"][60100]) == [0, 0, 100]' data.npz
    check holds 'len({*map(tuple, a["train_input"]), *map(tuple, a["test_input"])}) == 83000' data.npz
}
