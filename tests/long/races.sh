#!/bin/sh
# races.sh BIN CHECKED: runs what has threads, from programs in CHECKED that have ThreadSanitizer.
set -eu
bin=$1 checked=$2
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
export TSAN_OPTIONS='halt_on_error=1 ignore_noninstrumented_modules=1' OMP_NUM_THREADS=3

sed 's/from 0/from 3500/; s/grid 400, keep 200/grid 128, keep 8/; s/4000/3550/' pipelines/problems/gray-scott.problem |
    "$checked/gen-data" -q --test-points 50 -o "$work/reaction.npz"
"$bin/gen-data" sin30 --test-points 50 -o "$work/line.npz"
"$bin/fetch-peer" --generate 4 --length 520 -q -o "$work/records.npz"
count=0
while read -r data flags; do
    for kernels in '' portable; do
        # shellcheck disable=SC2086 # the flags are words
        REPNN_KERNELS=$kernels "$checked/train" "$work/$data.npz" --width 40 --layers 2 --steps 12 --threads 3 \
            --device cpu $flags -q -o "$work/run.npz"
        count=$((count + 1))
    done
done << EOF
line --batch 200
line --model mscale --optimizer soap --batch 64
reaction --lattice 6
reaction --batch 150
reaction --model mff --batch 40
reaction --model siren --batch 40
records --model causal-deeponet --rank 8
records --model deeponet --rank 8 --times 30
records --model fno --width 18 --modes 9 --optimizer soap
EOF
echo "a simulation and $count trainings on three threads: no race"
