#!/bin/sh
# Says how long a table's stale runs will take, from a few steps of each.
# Usage: forecast.sh BIN DATA TABLE RUN...
set -euf
bin=$1 data=$2 table=$3
shift 3
for run in "$@"; do
    name=${run##*/} flags=${run%.npz}.flags
    dataset=$data/${name%%.*}.npz
    [ ! -e "$run" ] || [ -n "$(find "$dataset" "$flags" -newer "$run")" ] || continue
    ! grep -qE -- '--preset fast|--model linear|--steps 0' "$flags" || continue
    steps=$(awk '{ for (i = 1; i < NF; i++) value[$i] = $(i + 1) }
        END { print "--stop-at" in value ? value["--stop-at"] : "--steps" in value ? value["--steps"] : 50000 }' "$flags")
    # shellcheck disable=SC2046 # the flags are words
    "$bin/train" "$dataset" $(cat "$flags") --stop-at 10 --quiet | "$bin/plot-prep" pace |
        awk -v steps="$steps" 'END { print $1 / 10 * steps }'
done | awk -v table="$table" '{ seconds += $1 } END {
    if (NR) printf "%s needs %d run%s, in about %s here. For a shortened version that is never published: make %s PROFILE=quick\n",
        table, NR, (NR > 1 ? "s" : ""), (seconds > 5400 ? sprintf("%.1f hours", seconds / 3600) : sprintf("%.0f minutes", seconds / 60 + 0.5)), table
}' >&2
