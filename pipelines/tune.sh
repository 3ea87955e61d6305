#!/bin/sh
# Runs the trials in a file, on a seed and on points that no table reports.
# Usage: tune.sh BIN TRIALS RECORDS [FLAG...]; the flags go last to every train.
set -eu
bin=$1 trials=$2 records=$3
shift 3
seed=1000
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

# The test records are the same for every seed, so a trial is scored on some of the training records.
dataset() {
    if [ "$1" = records ]; then
        unzip -oq "$records" train_input.npy train_output.npy -d "$work"
        "$bin/gen-data" --pairs "$work/train_input.npy" "$work/train_output.npy" --dt 0.02 --seed $seed
    else
        "$bin/gen-data" "$@" --seed $seed --test-points 2000
    fi
}

printf 'rel_l2\tloss\ttrial\n'
grep -v -e '^#' -e '^$' "$trials" | while IFS='|' read -r data flags; do
    # shellcheck disable=SC2086 # the flags are words
    scores=$(dataset $data | "$bin/train" --seed $seed $flags --quiet "$@" | "$bin/eval")
    echo "$scores" | awk -v trial="$data|$flags" '{ score[$1] = $2 }
        END { printf "%.2e\t%.2e\t%s\n", score["rel_l2"], score["loss"], trial }'
done
