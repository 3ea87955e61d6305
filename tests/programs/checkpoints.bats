#!/usr/bin/env bats
# Stopping a run, and going on with it.
load helpers

setup() {
    enter_empty_folder
    "$BIN/gen-data" sin30 --test-points 100 -o data.npz
    train=("$BIN/train" data.npz --width 8 --batch 16 --steps 20000 -q)
}

@test "runs survive kills at random moments, bit for bit" {
    bash "$ROOT/tests/long/kills.sh" "$BIN" 40 | grep 'restarts from a checkpoint'
}

@test "SIGTERM saves and says how to go on, and --resume needs nothing else" {
    "${train[@]}" -o whole.npz
    interrupt TERM saved.npz "${train[@]}" -o run.npz
    grep -qE 'stopped at step [0-9]+ of 20000; go on with: train --resume saved.npz' interrupted.txt
    [ ! -e run.npz ]
    refuses 1 "is a checkpoint, not a run; finish it" "$BIN/eval" saved.npz
    rm data.npz
    "$BIN/train" --resume saved.npz > run.npz
    check same_arrays whole.npz run.npz
    "$BIN/train" --resume saved.npz > again.npz
    check same_arrays whole.npz again.npz
}

@test "flags and data that contradict the checkpoint are refused, and those that repeat it are not" {
    interrupt TERM saved.npz "${train[@]}" --lattice 16 -o run.npz
    for flag in "--steps 50000" "--width 9" "--optimizer soap" "--seed 2" "--gamma 5" "--lr 2e-4"; do
        # shellcheck disable=SC2086 # a flag and its value
        refuses 2 "${flag% *} contradicts the checkpoint" "$BIN/train" --resume saved.npz $flag -o run.npz
    done
    "$BIN/gen-data" sin30 --test-points 100 --seed 2 -o other.npz
    refuses 2 "other.npz is not the dataset" "$BIN/train" other.npz --resume saved.npz -o run.npz
    refuses 1 "is a dataset, not a checkpoint" "$BIN/train" --resume data.npz -o run.npz
    "${train[@]}" --resume saved.npz --lattice 16 --lr 1e-3 --batch 99 -o run.npz
}

@test "a checkpoint that lacks its step or its state is refused" {
    interrupt TERM saved.npz "${train[@]}" -o run.npz
    check rewrite saved.npz bad.npz 'meta["step"] = 20001'
    refuses 1 "has no step between" "$BIN/train" --resume bad.npz -q -o run.npz
    check rewrite saved.npz bad.npz 'del a["state.mean.layer2.bias"]'
    refuses 1 "state.mean.layer2.bias is missing" "$BIN/train" --resume bad.npz -q -o run.npz
}

@test "a run that diverges keeps its last good checkpoint" {
    printf '%s\n' 'domain x in [0, 1]' 'field u' 'unknown a = 1' 'equation e: u = sqrt(a)' 'equation f: a + u/100 = -1' |
        "$BIN/gen-data" -o data.npz
    run "${train[@]}" --lr 1e-2 --checkpoint saved.npz --checkpoint-every 0 -o run.npz
    [[ $status -eq 1 && $output =~ "loss term 'e' became NaN at step "([0-9]+) ]]
    check holds "0 < meta['step'] <= ${BASH_REMATCH[1]} and np.isfinite(a['layer2.weight']).all()" saved.npz
}

@test "a checkpoint that cannot be written is found first, and a lost output can be had again" {
    refuses 1 "cannot write nowhere/saved.npz" "${train[@]}" --checkpoint nowhere/saved.npz -o run.npz
    refuses 2 "would overwrite the dataset" "${train[@]}" --checkpoint ./data.npz -o run.npz
    "${train[@]}" --checkpoint saved.npz 2> err.txt | true
    grep -q 'cannot write to standard output: Broken pipe' err.txt
    "$BIN/train" --resume saved.npz -o run.npz
    [ "$(score steps run.npz)" = 20000 ]
}
