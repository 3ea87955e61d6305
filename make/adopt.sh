#!/bin/sh
# Copies the runs of another tree that have our flags, if our programs repeat the first entry of their
# history to the last digit. Training is chaotic, so a change in any bit shows by then.
# Usage: REMAKE=make adopt.sh BIN FROM DATA RUNS; the last two are below each tree.
set -eu
bin=$1 from=$2 data=$3 runs=$4
[ -d "$from/$runs" ] || { echo "adopt: there is no $from/$runs" >&2 && exit 1; }
replay=$(mktemp)
trap 'rm -f "$replay"' EXIT
status=0

for theirs in "$from/$runs"/*.npz; do
    ours=$runs/${theirs##*/}
    name=$(basename "$theirs" .npz)
    dataset=$data/${name%%.*}.npz
    if $REMAKE -q "$ours" 2> /dev/null || ! $REMAKE "${ours%.npz}.flags" > /dev/null 2>&1; then
        continue
    fi
    $REMAKE "$dataset" > /dev/null
    entry=$("$bin/plot-prep" history "$theirs" | sed -n 3p)
    step=${entry%%[!0-9]*}
    # shellcheck disable=SC2046 # the flags are words
    if [ "${step:-0}" -eq 0 ] || grep -q -e '--preset fast' "${ours%.npz}.flags"; then
        echo "left out $name, which takes no steps to repeat"
    elif cmp -s "${theirs%.npz}.flags" "${ours%.npz}.flags" &&
        "$bin/train" "$dataset" $(cat "${ours%.npz}.flags") --stop-at "$step" --quiet -o "$replay" &&
        [ "$("$bin/plot-prep" history "$replay" | tail -n 1)" = "$entry" ]; then
        cp "$theirs" "$ours.part-adopted" && mv "$ours.part-adopted" "$ours"
        echo "adopted $name, whose first $step steps repeat"
    else
        echo "left out $name: its flags or its first $step steps differ here" >&2
        status=1
    fi
done
exit $status
