# For the files that test the fast preset.

# The Python that has SciPy, scikit-fem, ONNX Runtime and meshio.
peer() {
    "$ROOT/build/test-venv/bin/python" "$@"
}

# state FILE LINE...
state() {
    printf '%s\n' "${@:2}" > "$1"
}

# solve PROBLEM FLAGS...: what train says is in err.txt.
solve() {
    "$BIN/gen-data" "$1" --test-points 2000 -o data.npz
    "$BIN/train" data.npz --preset fast "${@:2}" -o run.npz 2> err.txt
    cat err.txt
}

# within ERROR PROBLEM FLAGS...
within() {
    solve "${@:2}"
    between 0 "$(score rel_l2 run.npz)" "$1"
    [ "$(score solved run.npz)" = 1 ]
}

# measure PROBLEM FLAGS...: solves it as the published tables do, to NAME.npz and NAME.log, and sets
# error, estimate and solved.
measure() {
    local name
    name=$(basename "$1" .problem)
    cp "$1" .
    peer "$ROOT/tests/references/write.py" . "$name"
    sh "$ROOT/pipelines/measure.sh" "$BIN" "$name" "${@:2}" | tee row.txt
    read -r _ error estimate solved _ < row.txt
}

# meets ERROR PROBLEM FLAGS...: against its reference, with no warning, and with an estimate that does
# not flatter it.
meets() {
    measure "${@:2}"
    between 0 "$error" "$1"
    between 0 "$error" "$(awk -F'\t' -v estimate="$estimate" '{ print 30 * estimate + 3 * $7 + 1e-13 }' row.txt)"
    [ "$solved" = 1 ]
    [ "$(grep -c warning "$(basename "$2" .problem).log")" -eq 0 ]
}

# fails TEXT LINE...: the problem with those lines is not solved, for that reason.
fails() {
    state wrong.problem "${@:2}"
    solve wrong.problem --quiet
    grep -q "warning: .*$1" err.txt
    [ "$(score solved run.npz)" = 0 ]
}
