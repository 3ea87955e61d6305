#!/usr/bin/env bats
# Operators on records, and SOAP.
load helpers

SMALL=(-q --width 10 --layers 2 --rank 23)
OPERATORS=("deeponet --init uniform" "repnn-deeponet --init uniform" "causal-deeponet --init uniform" "fno --modes 9" linear)

# pairs SAMPLES: 24 records of very different sizes, through a known filter, into data.npz.
pairs() {
    check python "x = np.random.default_rng(1).normal(size=(24, $1)) * np.logspace(-1, 1, 24)[:, None]
np.save('in.npy', x)
np.save('out.npy', [1e-4 + 1e-3 * np.convolve(row, [1, 0.5, -0.25])[:$1] for row in x])"
    "$BIN/gen-data" --pairs in.npy out.npy --dt 0.1 --holdout 0.25 -o data.npz
}

@test "every operator, with its shortcuts, equals the plain computation in NumPy" {
    for samples in 37 250; do # the causal one takes windows for the first, and FFTs for the second
        pairs $samples
        for model in "${OPERATORS[@]}"; do
            echo "$samples $model"
            for steps in 0 5; do
                # shellcheck disable=SC2086 # the flags are words
                "$BIN/train" data.npz "${SMALL[@]}" --batch 99 --lr 1e-2 --steps $steps --weighting record --model $model -o run.npz
                "$BIN/eval" run.npz --json -o scores.json
                [ "$model" = linear ] || check record_scores run.npz scores.json
            done
            "$BIN/eval" run.npz --at in.npy -o out.tsv
            check responses run.npz in.npy out.tsv
        done
    done
}

@test "scoring some of the times leaves the loss unbiased" {
    pairs 250
    for times in 50 250; do
        "$BIN/train" data.npz "${SMALL[@]}" --batch 99 --lr 0 --steps 100 --times $times --weighting none -o $times.npz
    done
    check holds "0 < abs(meta['loss'] / $(score loss 250.npz) - 1) < 0.03" 50.npz
}

@test "changing a record after sample n leaves the causal models' outputs up to n" {
    pairs 250
    check python 'x = np.load("in.npy")[10:13]; np.save("a.npy", x); x[:, 101:] *= -3; np.save("b.npy", x)'
    for model in causal-deeponet linear repnn-deeponet; do
        "$BIN/train" data.npz "${SMALL[@]}" --steps 20 --model $model -o run.npz
        "$BIN/eval" run.npz --at a.npy -o a.tsv
        "$BIN/eval" run.npz --at b.npy -o b.tsv
        check python "a = np.loadtxt('a.tsv'); change = abs(a - np.loadtxt('b.tsv')) / abs(a).max()
assert change[:, 101].min() > 1e-5 and (change[:, :101].max() < 3e-6) == ('$model' != 'repnn-deeponet')"
    done
}

@test "the linear filter recovers a known one, and the networks learn it" {
    pairs 40
    "$BIN/train" data.npz --model linear -o run.npz
    check holds 'np.allclose(a["filter.weight"][0, ::-1] * a["output_scale"] / a["input_scale"], np.pad([1e-3, 5e-4, -2.5e-4], (0, 37)), 0, 1e-8)' run.npz
    between 0 "$(score rel_l2 run.npz)" 1e-5
    "$BIN/plot-prep" record run.npz --test --record 1 > record.dat
    check python 'r = np.loadtxt("record.dat"); d = np.load("data.npz")
assert np.allclose(r[:, :3].T, [np.arange(40) / 10, d["test_input"][1], d["test_output"][1]], 1e-4, 1e-7)'
    for model in causal-deeponet fno; do
        "$BIN/train" data.npz "${SMALL[@]}" --model $model --optimizer soap --lr 1e-2 --steps 1500 -o run.npz
        between 0 "$(score rel_l2 run.npz)" 0.25
    done
}

@test "SOAP matches the oracle, on matrices, a vector, a long side and a tensor" {
    "$ROOT/build/soap-trace" 1.npz 1
    "$ROOT/build/soap-trace" 3.npz 3
    check soap 1.npz
    check same_arrays 1.npz 3.npz
}

@test "SOAP trains every model, and beats Adam on a function" {
    for model in repnn dnn tnn mscale mff siren; do
        for steps in 0 30; do
            fit klein-gordon $steps.npz --model $model --optimizer soap --steps $steps --lr 1e-4
        done
        check holds 'all((a[k] != b[k]).any() for k in a if k.endswith("weight"))' 0.npz 30.npz
    done
    write_line_problem
    for optimizer in adam soap; do
        fit line.problem $optimizer.npz --optimizer $optimizer --layers 2 --batch 128 --nu-s 3 --nu-l 0.3 \
            --lr 3e-3 --steps 1000
    done
    between 0 "$(score rel_l2 soap.npz)" "$(score rel_l2 adam.npz | awk '{ print $1 / 3 }')"
}

@test "operators give the same bits at 1, 2 and 3 threads" {
    pairs 250
    for flags in "--batch 5" "--times 33 --optimizer soap" "--model fno --width 18 --optimizer soap"; do
        for threads in 1 2 3; do
            # shellcheck disable=SC2086 # the flags are words
            "$BIN/train" data.npz "${SMALL[@]}" --width 20 --steps 12 --threads $threads $flags -o $threads.npz
        done
        check same_arrays 1.npz 2.npz 3.npz
    done
}
