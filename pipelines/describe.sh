#!/bin/sh
# Prints a line for each run: its name and seed, a checksum of its weights, its last test error, and
# how it is shortened, if it is.
# Usage: describe.sh BIN RUN...; a run's file is named DATASET.NAME.SEED.npz.
set -eu
here=$(dirname "$0") bin=$1
shift
summaries=
for run in "$@"; do
    summary=$("$bin/plot-prep" summary "$run" --device cpu)
    summaries=$(printf '%s\n%s\t%s' "$summaries" "$(basename "$run" .npz)" "$(echo "$summary" | sed 1d)")
done
echo "$summaries" | awk -f "$here/protocol.awk" -f "$here/describe.awk" "$here/protocols.tsv" -
