#!/bin/sh
# Runs every test, after `make test` has built them, and ends with the count. Given some suites, as
# commands, it runs only those.
set -u
cd "$(dirname "$0")/.." || exit 1
SCRATCH_FOR_TESTS=$(mktemp -d) || exit 1
export SCRATCH_FOR_TESTS
trap 'rm -rf "$SCRATCH_FOR_TESTS"' EXIT
log=$SCRATCH_FOR_TESTS/log

# Suites run side by side, one a core.
cores=$(getconf _NPROCESSORS_ONLN)
export OMP_NUM_THREADS=1 SANITIZED="$PWD/build/sanitized/bin"
export CUDA_VISIBLE_DEVICES='' NVCC='' # a real GPU is for `make gpu-check`
unset MAKEFLAGS MAKELEVEL MFLAGS PROFILE SEEDS PEER_FROM RUNNER DEVICE REPNN_KERNELS

# The longest come first.
every_suite() {
    long='make package trust tuned solve shapes'
    for name in $long; do echo bats --tap "tests/programs/$name.bats"; done
    echo build/sanitized/unit-tests
    for part in operations training; do
        echo "LD_LIBRARY_PATH=build/sanitized/stand-in build/sanitized/gpu-check \$SANITIZED $part"
    done
    echo build/unit-tests
    echo "BIN=\$SANITIZED bats --tap tests/programs/bad-input.bats"
    for file in tests/programs/*.bats; do
        echo " $long " | grep -qF " $(basename "$file" .bats) " || echo bats --tap "$file"
    done
}

# A suite prints its lines together. One that fails or dies counts as one more failure.
# shellcheck disable=SC2016 # the inner shell expands these
run_suite='start=$(date +%s) lines=$(eval "$0" 2>&1 || echo "not ok - $0 ended with status $?")
    printf "# %s: %s s\n%s\n" "$0" $(($(date +%s) - start)) "$lines" | flock "$SCRATCH_FOR_TESTS" cat'

if [ $# -gt 0 ]; then printf '%s\n' "$@"; else every_suite; fi |
    { xargs -d '\n' -n 1 -P "$cores" sh -c "$run_suite" || echo "not ok - a suite was lost"; } | tee "$log"

skipped=$(grep -c '^ok .* # skip' "$log")
passed=$(($(grep -c '^ok ' "$log") - skipped))
failed=$(grep -c '^not ok ' "$log")
if [ "$skipped" -gt 0 ]; then
    echo "$passed passed, $failed failed, $skipped skipped"
else
    echo "$passed passed, $failed failed"
fi
[ "$failed" -eq 0 ] && [ "$passed" -gt 0 ]
