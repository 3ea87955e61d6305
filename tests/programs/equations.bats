#!/usr/bin/env bats
# Physics-informed training, through the programs.
load helpers

BOX='[[0, 3], [-4, 1]]'
GENTLE=(-q --width 12 --layers 2 --rank 5 --init uniform --nu-s 1.2 --nu-k 0.6 --steps 0)
MODELS=("repnn --nu-l 0.5" "dnn --nu-l 0.5" "tnn --nu-l 0.5 --activation sigmoid"
    "mscale --nu-l 0.5 --scales 1,2 --activation tanh" "mff --nu-l 0.5 --gamma 0.2,0.4"
    "siren --nu-l 0.02 --omega 2")

# on_box LINE...: writes box.npz, for two fields on that box.
on_box() {
    printf '%s\n' 'domain x in [0, 3]' 'domain y in [-4, 1]' 'field u, v' "$@" | "$BIN/gen-data" -o box.npz
}

@test "every derivative of every model matches the oracle, in the user's units" {
    lines=() terms=()
    for spec in u:0,0,0 v_x:1,1,0 u_xx:0,2,0 v_xxx:1,3,0 u_xxxx:0,4,0 u_y:0,0,1 v_yy:1,0,2 \
        u_yyy:0,0,3 v_yyyy:1,0,4 u_yx:0,1,1; do
        name=${spec%:*}
        lines+=("equation $name: $name = 0 at x = 1.3, y = -0.7")
        terms+=("$name=ms(d(at(x=1.3, y=-0.7), ${spec#*:}))")
    done
    on_box "${lines[@]}" 'equation signs: u_xxxx + u_yyy + v_x + u_xy = v at x = 0.4, y = 1'
    p='at(x=0.4, y=1)'
    terms+=("signs=ms(d($p,0,4,0) + d($p,0,0,3) + d($p,1,1,0) + d($p,0,1,1) - d($p,1,0,0))")
    for model in "${MODELS[@]}"; do
        echo "$model"
        # shellcheck disable=SC2086 # the flags are words
        "$BIN/train" box.npz "${GENTLE[@]}" --model $model | tee run.npz | "$BIN/eval" -q --json -o scores.json
        check residuals run.npz "$BOX" scores.json 2e-3 "${terms[@]}"
    done
}

@test "terms and the loss are the means that the file states, with either sampling" {
    on_box 'let flux = (1 + x) * u_x' 'equation pde: flux_x + u*v_y + 3*v - v_xx/2 = cos(x*y)' \
        'equation bc: u + 2*u_x = y at x = 3' 'equation bc: v = 5 at y = -4' \
        'periodic wrap: u, v_x along y' 'loss pde^(1/3) + 2*bc + sqrt(wrap)'
    pde='ms(d(at(),0,1,0) + (1 + at()[:,0])*d(at(),0,2,0) + d(at(),0,0,0)*d(at(),1,0,1)'
    pde+=' + 3*d(at(),1,0,0) - d(at(),1,2,0)/2 - np.cos(at().prod(1)))'
    bc='(ms(d(at(x=3),0,0,0) + 2*d(at(x=3),0,1,0) - at(x=3)[:,1]) + ms(d(at(y=-4),1,0,0) - 5))/2'
    wrap='(ms(d(at(y=-4),0,0,0) - d(at(y=1),0,0,0)) + ms(d(at(y=-4),1,1,0) - d(at(y=1),1,1,0)))/2'
    for flags in "--model dnn --batch 9000" "--batch 9000" "--lattice 300,200" "--lattice 200,300" "--lattice 300 --batch 9000"; do
        # shellcheck disable=SC2086 # the flags are words
        "$BIN/train" box.npz "${GENTLE[@]}" --nu-l 0.5 $flags | tee run.npz | "$BIN/eval" -q --json -o scores.json
        check residuals run.npz "$BOX" scores.json 0.04 "pde=$pde" "bc=$bc" "wrap=$wrap" \
            "loss=($pde)**(1/3) + 2*($bc) + np.sqrt($wrap)"
    done
}

@test "a network that is Helmholtz's exact solution has zero residual" {
    fit helmholtz start.npz --model mff --layers 1 --width 2 --steps 0
    check rewrite start.npz exact.npz \
        'a["axis1.layer1.frequency"][:] = a["axis2.layer1.frequency"][:] = 25; a["head.weight"][:] = [0, 1]'
    between 1e8 "$(score residual.pde start.npz)" 1e12
    between 0 "$(score residual.pde exact.npz)" 1e-3
    between 0 "$(score residual.bc exact.npz)" 1e-12
    between 0 "$(score rel_l2 exact.npz)" 1e-5
}

@test "equations give the same bits at 1, 2 and 3 threads, and on both vector sets" {
    for flags in "--batch 77" "--lattice 9,140" "--lattice 20 --batch 50" "--model siren --batch 77"; do
        for threads in 1 2 3; do
            # shellcheck disable=SC2086 # the flags are words
            fit klein-gordon $threads.npz --batch 9999 $flags --steps 4 --threads $threads
        done
        if [[ $(kernel_sets) == *avx2* ]]; then
            # shellcheck disable=SC2086
            REPNN_KERNELS=avx2 fit klein-gordon 3.npz --batch 9999 $flags --steps 4 --threads 3
        fi
        check same_arrays 1.npz 2.npz 3.npz
    done
}

@test "an exact line that no equation uses does not change training" {
    on_box 'equation e: u_xx + v = 1' 'exact u = x' 'exact v = y'
    "$BIN/train" box.npz "${GENTLE[@]}" --steps 5 --batch 20 -o a.npz
    on_box 'equation e: u_xx + v = 1'
    "$BIN/train" box.npz "${GENTLE[@]}" --steps 5 --batch 20 -o b.npz
    check holds 'all((a[k] == b[k]).all() for k in a if "." in k or k == "history_loss")' a.npz b.npz
    check holds 'len(a["test_input"]) == 10000 and len(b["test_input"]) == 0' a.npz b.npz
    [ "$("$BIN/eval" -q b.npz | cut -f1 | xargs)" = "loss steps seconds parameters residual.e" ]
    "$BIN/eval" b.npz 2>&1 > /dev/null | grep -q 'no exact solution'
    "$BIN/plot-prep" grid b.npz --points 2 | grep -q 'nan'
}

@test "a field with no exact solution is left out of the errors, and a term out of the loss is scored" {
    on_box 'equation e: u_x = v' 'equation watched: v = 9' 'exact u = x' 'loss e'
    "$BIN/train" box.npz "${GENTLE[@]}" --batch 9000 -o run.npz
    [ "$(score rel_l2 run.npz)" = "$(score rel_l2.u run.npz)" ]
    [ -z "$(score rel_l2.v run.npz)" ]
    between 50 "$(score residual.watched run.npz)" 120
    between 0 "$(score loss run.npz)" 5
}

@test "a lattice takes all its points where it can, and otherwise tuples" {
    for row in "sin30 512" "helmholtz 65536" "chirp4d 4096"; do
        "$BIN/gen-data" "${row% *}" --test-points 9 | "$BIN/train" "${GENTLE[@]}" --sampling lattice -o run.npz
        check holds "meta['settings']['batch'] == ${row#* }" run.npz
    done
}

# example NAME FLAGS...: runs that example of the docs, and trains it by Adam with the flags. Each then
# predicts at the points that follow, into solved.tsv and out.tsv.
example() {
    cat > points.txt
    run_from_docs equations.md "cat > $1.problem"
    [ "$(grep -c '^exact' example.sh)" -eq 0 ]
    "$BIN/eval" "$1.npz" --at points.txt -o solved.tsv
    "$BIN/gen-data" "$1.problem" | "$BIN/train" --width 32 --layers 2 --nu-s 2 --nu-l 0.2 --lr 1e-2 --steps 4000 "${@:2}" |
        "$BIN/eval" --at points.txt -o out.tsv
}

# both_match ERROR SOLUTION...: the error is Adam's.
both_match() {
    check matches out.tsv "$@"
    check matches solved.tsv 3e-6 "${@:2}"
}

# grid HEADER LOW HIGH [LOW HIGH]
grid() {
    awk -v header="$1" -v a="$2" -v b="$3" -v c="${4:-}" -v d="${5:-}" 'BEGIN {
        print header
        for (i = 0; i <= 40; i++) for (j = 0; j <= (c == "" ? 0 : 20); j++)
            print a + (b - a) * i / 40, (c == "" ? "" : c + (d - c) * j / 20) }'
}

@test "the docs' Burgers equation reaches Cole and Hopf's solution" {
    grid "x t" -1 1 0 1 | example burgers --lattice 64,24
    both_match 1e-2 'u=burgers(x, t, 0.05)'
}

@test "the docs' string with a free end reaches its two modes" {
    grid "x t" 0 1 0 2 | example string --lattice 24,32
    both_match 1e-2 'u=sin(pi*x/2)*cos(pi*t/2) + sin(3*pi*x/2)*cos(3*pi*t/2)/2'
}

@test "the docs' cantilever reaches the textbook's deflection" {
    grid x 0 2 | example beam --lattice 32 --nu-s 0.5
    both_match 1e-3 'w=x**2*(24 - 8*x + x**2)/48'
}

@test "the docs' coupled system reaches its travelling wave" {
    grid "x t" 0 6.28 0 1 | example ring --lattice 48,12 --steps 3000
    both_match 1e-2 'u=cos(2*x - t)' 'v=sin(2*x - t)'
}
