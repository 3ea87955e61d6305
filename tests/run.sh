#!/bin/sh
# Runs every test, after `make test` has built them, and ends with the count.
set -u
cd "$(dirname "$0")/.." || exit 1
SCRATCH_FOR_TESTS=$(mktemp -d) || exit 1
export SCRATCH_FOR_TESTS
trap 'rm -rf "$SCRATCH_FOR_TESTS"' EXIT
log=$SCRATCH_FOR_TESTS/log

# Tests run more threads than there may be cores, where spinning at a barrier only wastes time.
export OMP_WAIT_POLICY=passive
unset MAKEFLAGS MAKELEVEL MFLAGS PROFILE SEEDS REPNN_KERNELS

# A suite that fails or dies counts as one more failure.
suite() {
    echo "# $*"
    "$@" 2>&1 || echo "not ok - $* ended with status $?"
}

{
    suite build/unit-tests
    suite build/sanitized/unit-tests
    suite bats --tap tests/programs
    suite env BIN="$PWD/build/sanitized/bin" bats --tap tests/programs/bad-input.bats
} | tee "$log"

skipped=$(grep -c '^ok .* # skip' "$log")
passed=$(($(grep -c '^ok ' "$log") - skipped))
failed=$(grep -c '^not ok ' "$log")
if [ "$skipped" -gt 0 ]; then
    echo "$passed passed, $failed failed, $skipped skipped"
else
    echo "$passed passed, $failed failed"
fi
[ "$failed" -eq 0 ] && [ "$passed" -gt 0 ]
