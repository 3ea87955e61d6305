#!/usr/bin/env bats
# --preset fast, against closed forms.
load helpers
load solving

# measured COLUMNS ROWS NOISE FORMULA: data.npz has noisy rows, and clean.npz others without noise.
measured() {
    check python "
names, random = '$1'.split(','), np.random.default_rng(3)
for file, rows, noise, edge in ('data', $2, $3, 1), ('clean', 1000, 0, 0.9):
    points = random.uniform(-edge, edge, (len(names), rows))
    u = eval('$4', vars(np), dict(zip(names, points))) + noise * random.normal(size=rows)
    np.savetxt(file + '.csv', np.c_[points.T, u], delimiter=',', header='$1,u', comments='')"
    "$BIN/gen-data" --table data.csv --inputs "$1" --outputs u --holdout 0 -o data.npz
    "$BIN/gen-data" --table clean.csv --inputs "$1" --outputs u --holdout 0.9 -o clean.npz
}

@test "the paper's functions and equations reach their targets" {
    within 1e-5 sin100
    within 1.4e-6 multiscale50
    within 3.6e-6 multiscale160
    within 4e-6 helmholtz
    within 1e-4 klein-gordon
    grep -qE '^chose widths [0-9]+ x [0-9]+, ranks .*; stopped because' err.txt
}

@test "a dozen problems that are not the paper's are solved" {
    problems=("$ROOT"/tests/fast/*.problem)
    [ "${#problems[@]}" -ge 12 ]
    for problem in "${problems[@]}"; do
        within 2e-6 "$problem"
    done
}

@test "the solution of Burgers' equation that scores it is Cole and Hopf's" {
    awk -f "$ROOT/pipelines/cole-hopf.awk" "$ROOT/pipelines/problems/burgers.problem" | sed 's|0.01/pi|0.05|' > b.problem
    within 1e-3 b.problem --tolerance 1e-4
    awk -f "$ROOT/pipelines/cole-hopf.awk" "$ROOT/pipelines/problems/burgers.problem" |
        "$BIN/gen-data" --test-points 300 -o data.npz
    check python 'a = np.load("data.npz")
close(a["test_output"][:, 0], burgers(*a["test_input"].T, 0.01 / np.pi), 1e-6, "Cole-Hopf")'
}

@test "the result is an ordinary run, which NumPy evaluates, with the same bits at any thread count" {
    write_plane_problem
    echo 'field v' >> plane.problem
    echo 'exact v = 1000 * sin(x + y)' >> plane.problem
    within 1e-5 plane.problem --threads 1
    between 0 "$(score rel_l2.u run.npz)" 1e-5
    check python 'run = oracle.load("run.npz")
close(predict(run, run.arrays["test_input"], "[[0, 1], [-3, 7]]"), run.arrays["test_output"], 3e-3, "NumPy")'
    mv run.npz first.npz
    solve plane.problem --threads 3
    check same_arrays first.npz run.npz
    [ "$("$BIN/plot-prep" pace run.npz | wc -l)" -eq "$("$BIN/plot-prep" history run.npz | wc -l)" ]
}

@test "noise is not fitted, and a few clean rows are enough" {
    for case in "x:2000:0.1:sin(20*x)*exp(-x):0.03" "x:3000:0:1e9*sin(300*x):1e-4" "x:25:0:sin(4*x)+x:3e-3" "x,y:1500:0.05:sin(3*x*y)+cos(3*x):0.02"; do
        IFS=: read -r columns rows noise formula error <<< "$case"
        measured "$columns" "$rows" "$noise" "$formula"
        "$BIN/train" data.npz --preset fast -q -o run.npz
        between 0 "$(score rel_l2 run.npz --data clean.npz)" "$error"
    done
}

@test "so are fixed points of any size, which are not scaled" {
    printf '%s\n' 'domain x in [0, 1]' 'field u' 'exact u = 1e12 * sin(90*x)' | "$BIN/gen-data" --train-points 900 |
        "$BIN/train" --preset fast -q -o run.npz
    between 0 "$(score rel_l2 run.npz)" 1e-4
}

@test "a grid with holes is fitted at high rank, and gives its equation's constant" {
    printf '%s\n' 'domain x in [0, 1]' 'domain t in [0, 1]' 'field u' 'unknown c = 0.1' \
        'equation e: u_t + c*u_x = 0' 'observe data: u' > wave.problem
    awk 'BEGIN { print "x,t,u"; for (i = 0; i <= 160; i++) for (j = 0; j <= 160; j++)
        printf "%.9g,%.9g,%.9g\n", i/160, j/160, exp(2*sin(12*(i - 0.7*j)/160)) }' > wave.csv
    "$BIN/gen-data" wave.problem --table wave.csv | "$BIN/train" --preset fast -o run.npz 2> err.txt
    grep -q 'fill a grid' err.txt
    between 0 "$(score rel_l2 run.npz)" 1e-3
    between 0.699 "$(score unknown.c run.npz)" 0.701
}

@test "neither the test split nor an exact line changes the weights" {
    "$BIN/gen-data" "$ROOT/tests/fast/transport.problem" -o data.npz
    check rewrite data.npz other.npz 'a["test_output"] *= -3; meta["problem"]["text"] = meta["problem"]["text"].replace("exact u = ", "exact u = 5 + ")'
    for name in data other; do
        "$BIN/train" $name.npz --preset fast --tolerance 1e-3 -q -o $name-run.npz
    done
    check holds 'all((a[k] == b[k]).all() for k in a if "layer" in k) and len(a) > 10' data-run.npz other-run.npz
}

@test "a flag beats the preset" {
    solve helmholtz --width 400 --rank 3
    check holds 'a["axis2.layer2.weight"].shape == (3, 400) and a["history_rel_l2"][-1] < 1e-3' run.npz
    solve sin15 --width 24
    check holds 'a["layer1.slope"].shape == (1, 24)' run.npz
    solve sin100 --steps 0
    [ "$(score steps run.npz) $(score rel_l2 run.npz)" = "0 1" ]
    solve sin100 --tolerance 1e-2
    between 1e-4 "$(score rel_l2 run.npz)" 1e-2
    solve helmholtz --time-limit 0
    grep -q 'the time limit has passed' err.txt
    solve sin30 --layers 2 --steps 3
    check holds '[meta["settings"][k] for k in ("optimizer", "layers", "steps")] == ["soap", 2, 3]' run.npz
}

@test "records get the filter as a causal DeepONet, or else SOAP if they are not linear" {
    "$BIN/fetch-peer" --generate 20 --length 100 -q -o data.npz
    "$BIN/train" data.npz --model linear -q -o linear.npz
    "$BIN/train" data.npz --preset fast -q -o run.npz
    check holds 'meta["settings"]["model"] == "causal-deeponet"' run.npz
    between -1e-5 "$(awk "BEGIN { print $(score rel_l2 run.npz) - $(score rel_l2 linear.npz) }")" 1e-5

    check python 'x = np.random.default_rng(1).normal(size=(200, 4))
np.save("in.npy", x), np.save("out.npy", x + abs(x))'
    "$BIN/gen-data" --pairs in.npy out.npy --dt 1 | "$BIN/train" --preset fast -o run.npz 2> err.txt
    grep -q 'trained by SOAP' err.txt
    between 0 "$(score rel_l2 run.npz)" 0.2
}

@test "the solver is clean under the sanitizers" {
    [ -n "${SANITIZED:-}" ] || skip "there is no sanitized build"
    for name in diffusivity transport orbit ball planes/{pierced,vortices} shapes/{cylinder,gibbs,half-held,well,wall} ../../pipelines/field/{wave-source,poisson-5d}; do
        "$BIN/gen-data" "$ROOT/tests/fast/$name.problem" --test-points 50 |
            "$SANITIZED/train" --preset fast --tolerance 3e-2 --steps 2 --rank 9 -q -o run.npz
    done
}
