#!/usr/bin/env bats
# Outputs, updates and initial weights against NumPy in float64.
load helpers

# agrees PROBLEM BOX FLAGS...
agrees() {
    echo "${REPNN_KERNELS:-} $*"
    "$BIN/gen-data" "$1" --train-points 101 --test-points 300 -o data.npz
    for steps in 0 6; do
        "$BIN/train" data.npz -q --width 26 --layers 3 --lr 3e-3 --steps $steps -o $steps.npz "${@:3}"
    done
    check adam 0.npz 6.npz "$2"
    "$BIN/eval" 6.npz --json -o scores.json
    check scores 6.npz "$2" scores.json
}

@test "six Adam steps and the scores match the oracle, for every model and kernel set" {
    write_line_problem
    for kernels in $(kernel_sets); do
        for model in repnn dnn mscale mff; do
            REPNN_KERNELS=$kernels agrees line.problem '[[2, 5]]' --model $model
        done
    done
}

@test "so they do with every activation, a single layer, and two axes" {
    write_line_problem
    write_plane_problem
    for activation in relu sigmoid softsign bspline gelu; do
        agrees line.problem '[[2, 5]]' --activation $activation
    done
    agrees line.problem '[[2, 5]]' --layers 1
    for model in repnn dnn tnn siren; do
        agrees plane.problem '[[0, 1], [-3, 7]]' --model $model --rank 7
    done
    agrees plane.problem '[[0, 1], [-3, 7]]' --model mff --gamma 1,3
    agrees plane.problem '[[0, 1], [-3, 7]]' --model mscale --scales 1,2.5 --activation tanh
}

@test "predictions match the oracle, for every model" {
    write_line_problem
    { echo t && LC_ALL=C seq 2 0.01 5; } > points.csv
    for model in repnn dnn mscale mff tnn siren; do
        fit line.problem run.npz --model $model
        "$BIN/eval" run.npz --at points.csv -o out.tsv
        [ "$(head -n1 out.tsv | xargs) $(wc -l < out.tsv)" = "t u v 302" ]
        check predictions run.npz '[[2, 5]]' out.tsv
    done
}

start() {
    fit sin100 run.npz --steps 0 --width 600 --layers 2 "$@"
}

biases_are_zero() {
    check holds 'not np.hstack([a[k] for k in a if "bias" in k]).any()' run.npz
}

@test "RepNN starts as in the paper's equations 3.2 and 3.3" {
    start
    check distribution run.npz layer1.slope normal 10
    check distribution run.npz layer1.shift uniform 1
    check distribution run.npz layer2.weight normal 1
    check distribution run.npz layer3.weight normal '1/sqrt(600)'
    check holds 'abs(np.corrcoef(a["layer1.slope"], a["layer1.shift"])[0, 1]) < 0.15' run.npz
    biases_are_zero
}

@test "the plain network starts from Xavier's weights, or from He's with ReLU" {
    start --model dnn
    check distribution run.npz layer1.weight normal 'sqrt(2/601)'
    check distribution run.npz layer2.weight normal 'sqrt(2/1200)'
    check distribution run.npz layer3.weight normal 'sqrt(2/601)'
    biases_are_zero
    start --model dnn --activation relu
    check distribution run.npz layer1.weight normal 'sqrt(2)'
    check distribution run.npz layer3.weight normal 'sqrt(2/600)'
    start --activation relu
    check distribution run.npz layer1.slope normal 10
    check distribution run.npz layer2.weight normal 'sqrt(2/600)'
}

@test "each ablation's flag changes what it names" {
    start --nu-s 20 --nu-l 0.5 --nu-k 0.1 --shifts even
    check distribution run.npz layer1.slope normal 20
    check distribution run.npz layer2.weight normal 0.5
    check distribution run.npz layer3.weight normal 0.1
    check holds 'np.allclose(a["layer1.shift"], np.linspace(-1, 1, 600), 0, 1e-7)' run.npz
    start --shifts zero
    check holds 'not a["layer1.shift"].any()' run.npz
    start --init xavier
    check distribution run.npz layer1.slope normal 'sqrt(2/601)'
    check distribution run.npz layer1.shift uniform 1
    start --model dnn --init repnn
    check distribution run.npz layer1.weight normal 10
    check distribution run.npz layer2.weight normal 1
    biases_are_zero
}

@test "the baselines start as documented" {
    start --model mff --gamma 20
    check distribution run.npz layer1.frequency normal 20
    start --model mscale
    check distribution run.npz scale3.layer1.weight uniform 'sqrt(6)'
    check distribution run.npz scale3.layer2.weight uniform '2.5/sqrt(200)'
    check holds 'not (a["scale1.layer1.weight"] == a["scale2.layer1.weight"]).any()' run.npz
    start --model dnn --init uniform
    check distribution run.npz layer2.weight uniform '1/sqrt(600)'
    check distribution run.npz layer1.bias uniform 1
}

@test "tensor networks and SIREN start as documented" {
    write_plane_problem
    fit plane.problem run.npz --steps 0 --width 600 --layers 2 --rank 400
    check distribution run.npz axis2.layer1.slope normal 10
    check distribution run.npz axis2.layer3.weight normal '1/sqrt(600)'
    check distribution run.npz head.weight normal '1/sqrt(400)'
    check holds 'not (a["axis1.layer1.shift"] == a["axis2.layer1.shift"]).any()' run.npz
    biases_are_zero
    fit plane.problem run.npz --steps 0 --width 600 --layers 2 --rank 400 --model tnn
    check distribution run.npz axis1.layer1.weight normal 'sqrt(2/601)'
    check distribution run.npz axis1.layer3.weight normal 'sqrt(2/1000)'
    check distribution run.npz head.weight normal 'sqrt(2/401)'
    fit plane.problem run.npz --steps 0 --width 600 --layers 2 --model mff --gamma 1,180
    check distribution run.npz axis1.layer1.frequency normal 1
    check distribution run.npz axis2.layer1.frequency normal 180
    fit plane.problem run.npz --steps 0 --width 600 --layers 2 --model siren
    check distribution run.npz layer1.weight uniform 0.5
    check distribution run.npz layer2.weight uniform 'sqrt(6/600)/30'
}
