#!/bin/sh
# Runs the trials in a file, on a seed and on points that no table reports.
# Usage: tune.sh BIN TRIALS [FLAG...]; the flags go last to every train.
set -eu
bin=$1 trials=$2
shift 2
seed=1000

printf 'rel_l2\tloss\ttrial\n'
grep -v -e '^#' -e '^$' "$trials" | while IFS='|' read -r data flags; do
    # shellcheck disable=SC2086 # the flags are words
    scores=$("$bin/gen-data" $data --seed $seed --test-points 2000 |
        "$bin/train" --seed $seed $flags --quiet "$@" | "$bin/eval")
    echo "$scores" | awk -v trial="$data|$flags" '{ score[$1] = $2 }
        END { printf "%.2e\t%.2e\t%s\n", score["rel_l2"], score["loss"], trial }'
done
