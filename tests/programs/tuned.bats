#!/usr/bin/env bats
# The tuned preset, and the warning that training failed.
load helpers

tuned() {
    "$BIN/train" --preset tuned "$@"
}

# The checksum of a run's weights.
weights() {
    "$BIN/plot-prep" summary "$1" 2> /dev/null | grep -v '^#' | cut -f 1
}

# write_rod METRE KELVIN ORIGIN: a cooling rod, with those units of length and of temperature.
write_rod() {
    printf '%s\n' "const m = $1" "const K = $2" "const zero = $3" 'domain x in [0, 0.2*m]' 'field T' \
        'exact T = zero + K*(20 + 80*cosh(15*(0.2 - x/m))/cosh(3))' \
        'equation rod: T_xx = (15/m)^2 * (T - zero - 20*K)' 'equation root: T = zero + 100*K at x = 0' \
        'equation tip: T_x = 0 at x = 0.2*m' | "$BIN/gen-data" --test-points 200 -o rod.npz
}

write_drift() {
    printf '%s\n' 'domain x in [0, 2]' 'domain t in [0, 1]' 'field u' 'exact u = sin(pi*(x - t))' \
        'equation pde: u_t + u_x = 0' 'equation start: u = sin(pi*x) at t = 0' \
        'periodic ring: u along x' > drift.problem
    "$BIN/gen-data" drift.problem --test-points 200 -o drift.npz
}

@test "each axis gets the slopes of its own waves, with no race" {
    printf '%s\n' 'domain x in [0, 1]' 'domain y in [0, 500]' 'field u' 'exact u = cos(40*pi*x) * cos(pi*y/500)' |
        "$BIN/gen-data" --test-points 500 | tuned --steps 400 -o run.npz 2> err.txt
    [ "$(grep -c '^tried' err.txt)" -eq 0 ]
    check holds 'meta["settings"]["nu-s"][0] > 5 * meta["settings"]["nu-s"][1]' run.npz
    check holds 'meta["settings"]["model"] == "repnn" and meta["settings"]["layers"] > 1' run.npz
    between 0 "$(score rel_l2 run.npz)" 3e-2
}

@test "--nu-s takes a scale for each axis, in any model" {
    write_plane_problem
    fit plane.problem both.npz --steps 0 --nu-s 2,8
    fit plane.problem one.npz --steps 0 --nu-s 2
    fit plane.problem plain.npz --steps 0 --nu-s 2,8 --model dnn
    fit plane.problem plain-one.npz --steps 0 --nu-s 2 --model dnn
    "${PYTHON:-/usr/bin/python3}" -c 'import numpy as np
both, one, plain, plain_one = (np.load(name + ".npz") for name in ("both", "one", "plain", "plain-one"))
assert np.array_equal(both["axis1.layer1.slope"], one["axis1.layer1.slope"])
assert np.array_equal(both["axis2.layer1.slope"], 4 * one["axis2.layer1.slope"])
assert np.array_equal(plain["layer1.weight"], plain_one["layer1.weight"] * [1, 4])'
    check holds 'meta["settings"]["nu-s"] == 2' one.npz
    refuses 2 "one number for each axis" "$BIN/train" data.npz --nu-s 1,2,3 -o bad.npz
}

@test "units and origins change nothing" {
    for units in "1 1 0" "1e6 1e-9 273.15e-9" "1e-3 1e12 0"; do
        read -r metre kelvin origin <<< "$units"
        write_rod "$metre" "$kelvin" "$origin"
        tuned rod.npz --steps 400 -o run.npz 2> err.txt
        grep '^chose' err.txt >> chosen.txt
        between 0 "$(awk "BEGIN { print $(score max_abs run.npz) / $kelvin }")" 0.05
    done
    [ "$(sort -u chosen.txt | wc -l)" -eq 1 ]
}

@test "a periodic field is periodic by construction, and the exact line is never read" {
    write_drift
    tuned drift.npz --steps 500 --nu-s 3 --lattice 32 -q -o run.npz
    between 0 "$(score rel_l2 run.npz)" 5e-3
    between 0 "$(score residual.ring run.npz)" 1e-10
    sed 's/^exact.*/exact u = 1e6*cos(99*x)/' drift.problem | "$BIN/gen-data" --test-points 50 -o other.npz
    tuned other.npz --steps 500 --nu-s 3 --lattice 32 -q -o other-run.npz
    [ "$(weights other-run.npz)" = "$(weights run.npz)" ]
}

@test "only a nonlinear problem is swept through time" {
    write_drift
    tuned drift.npz --steps 20 --nu-s 3 -q -o linear.npz
    sed 's/u_t + u_x/u_t + u*u_x/' drift.problem | "$BIN/gen-data" --test-points 50 | tuned --steps 20 --nu-s 3 -q -o steep.npz
    check holds '"sweep" not in meta["settings"]' linear.npz
    check holds 'meta["settings"]["sweep"] > 0' steep.npz
}

@test "two threads that share one weight give the bits of one" {
    "$BIN/gen-data" sin100 --test-points 10 -o data.npz
    tuned data.npz --width 200 --steps 45 --threads 1 -q -o one.npz
    tuned data.npz --width 200 --steps 45 --threads 2 -q -o two.npz
    [ "$(weights one.npz)" = "$(weights two.npz)" ]
}

@test "on many axes, derivatives that share their products still solve the equation" {
    printf 'domain %s in [0, 1]\n' a b c d e > many.problem
    printf '%s\n' 'field u' 'exact u = exp(a*e/2)*(1 + c^2) + b*d' 'equation pde: u_aa + 2*u_cc + u_bd + u_e = exact' \
        'equation faces: u = exact on box' >> many.problem
    "$BIN/gen-data" many.problem --test-points 300 | tuned --steps 400 --width 16 --rank 16 --nu-s 2 --lattice 16 --batch 128 -q -o run.npz
    between 0 "$(score rel_l2 run.npz)" 1e-2
}

@test "a field whose slope may jump at the seam is not made periodic" {
    printf '%s\n' 'domain x in [0, 1]' 'field u' 'exact u = x*(1 - x)' 'equation pde: u_xx = -2' \
        'periodic ring: u along x' 'equation end: u = 0 at x = 0' | "$BIN/gen-data" --test-points 100 |
        tuned --steps 300 --nu-s 3 -q -o run.npz
    between 0 "$(score rel_l2 run.npz)" 1e-2
}

@test "it stops by itself, and its printed flags repeat the run without the race" {
    write_rod 1 1 0
    tuned rod.npz --width 16 -o run.npz 2> err.txt
    grep -q '^tried' err.txt
    between 100 "$(score steps run.npz)" 39000
    between 0 "$(score rel_l2 run.npz)" 1e-4
    read -ra flags <<< "$(sed -n 's/^chose //p' err.txt)"
    "$BIN/train" rod.npz "${flags[@]}" --threads 2 -o again.npz 2> err.txt
    [ "$(grep -c '^tried' err.txt)" -eq 0 ]
    [ "$(weights again.npz)" = "$(weights run.npz)" ]
}

@test "a resumed run equals one that was never stopped" {
    write_drift
    small=(drift.npz --preset tuned --width 8 --rank 4 --nu-s 2 --lattice 12 --sweep 300 -q)
    "$BIN/train" "${small[@]}" -o whole.npz
    "$BIN/train" "${small[@]}" --checkpoint saved.npz --checkpoint-every 0 -o lost.npz 2> err.txt &
    until unzip -l saved.npz 2> /dev/null | grep -q state.count; do kill -0 $! && sleep 0.01; done
    kill -TERM $!
    wait $! || grep -q 'stopped at step' err.txt
    [ ! -e lost.npz ]
    "$BIN/train" "${small[@]}" --checkpoint saved.npz --resume-if-any -o resumed.npz
    [ "$(weights resumed.npz)" = "$(weights whole.npz)" ]
}

@test "a time limit ends the run, with its rate lowered" {
    "$BIN/gen-data" sin100 --test-points 100 | tuned --time-limit 1 -q -o run.npz
    check holds '0 <= meta["settings"]["hold"] <= meta["settings"]["steps"] < 20000' run.npz
    check holds 'meta["settings"]["steps"] == a["history_step"][-1]' run.npz
}

@test "a run that its time limit cuts short is judged all the same" {
    "$BIN/gen-data" helmholtz --test-points 10 | tuned --time-limit 0.01 -q -o run.npz 2> err.txt
    grep -q 'warning: .*do not trust this run' err.txt
}

@test "noisy readings are smoothed, and not followed" {
    awk 'BEGIN { srand(1); print "x,u"; for (i = 0; i < 200; i++) print i / 199 "," sin(6 * i / 199) + 0.6 * (rand() - 0.5) }' > noisy.csv
    "$BIN/gen-data" --table noisy.csv -q | tuned -q -o run.npz
    awk 'BEGIN { print "x"; for (i = 0; i < 100; i++) print (i + 0.5) / 100 }' | "$BIN/eval" run.npz --at - > fit.tsv
    between 0 "$(awk 'NR > 1 { sum += ($2 - sin(6 * $1))^2 } END { print sqrt(sum / (NR - 1)) }' fit.tsv)" 0.08
}

@test "the baselines take the same preset" {
    "$BIN/gen-data" sin15 --test-points 200 -o data.npz
    for model in siren mff; do
        tuned data.npz --model $model --steps 300 -q -o run.npz
        between 0 "$(score rel_l2 run.npz)" 3e-2
    done
}

@test "a run that failed says so under any preset, and one that worked does not" {
    "$BIN/gen-data" burgers -q -o data.npz
    small=("$BIN/train" data.npz --width 16 --layers 2 --batch 64 --steps 100 -q)
    "${small[@]}" -o run.npz 2> err.txt
    grep -q "warning: training failed.*residual of '" err.txt
    run "${small[@]}" --strict -o strict.npz
    [ "$status" -eq 1 ]
    [ -e strict.npz ]
    "$BIN/gen-data" sin100 --test-points 10 | tuned --width 4 --steps 100 -q -o run.npz 2> err.txt
    grep -q 'warning: training failed' err.txt
    write_rod 1 1 0
    tuned rod.npz --steps 200 --strict -q -o run.npz 2> err.txt
    [ ! -s err.txt ]
}

@test "flags that it cannot honour are refused" {
    write_rod 1 1 0
    refuses 2 "only --preset fast" tuned rod.npz --tolerance 1e-3 -o run.npz
    refuses 2 "--hold needs --steps" tuned rod.npz --hold 5 -o run.npz
    refuses 2 "an axis named t" tuned rod.npz --sweep 5 -o run.npz
    refuses 2 "numbers of axes" tuned rod.npz --periodic 2 -o run.npz
    refuses 2 "are for --preset tuned" "$BIN/train" rod.npz --hold 5 -o run.npz
}

@test "on the stand-in for CUDA, it takes the CPU's steps, and SOAP gets as far" {
    write_drift
    built=$ROOT/build/sanitized
    write_rod 1 1 0
    small=(--preset tuned --width 8 --layers 2 --nu-s 2 --lattice 12 -q)
    for device in cpu cuda; do
        train=(env LD_LIBRARY_PATH="$built/stand-in" "$built/bin/train" "${small[@]}" --device "$device")
        "${train[@]}" drift.npz --rank 4 --sweep 20 --optimizer adam --steps 30 -o "adam-$device.npz"
        "${train[@]}" rod.npz --steps 200 -o "soap-$device.npz"
        between 0 "$(score rel_l2 "soap-$device.npz")" 2e-2
    done
    check holds 'all(np.allclose(a[name], b[name], atol=1e-4) for name in a if "layer" in name)' adam-cpu.npz adam-cuda.npz
}

@test "beyond three axes, a solve that fails falls back on it, and is no worse for that" {
    "$BIN/gen-data" "$ROOT/pipelines/tuned/fin.problem" --test-points 300 -o fin.npz
    "$BIN/train" fin.npz --preset fast --optimizer gauss-newton -q -o solved.npz 2> err.txt
    grep -q 'the solve failed' err.txt
    "$BIN/train" fin.npz --preset fast --time-limit 5 -o run.npz 2> err.txt
    grep -q 'preset tuned is tried' err.txt || skip "this machine left it no time"
    between 0 "$(score estimated_error run.npz)" "$(score estimated_error solved.npz)"
    between 0 "$(score rel_l2 run.npz)" "$(score rel_l2 solved.npz)"
}

@test "an equation's own waves set the slopes, though no source shows them" {
    printf '%s\n' 'domain x in [0, 1]' 'field u' 'exact u = sin(60*(1 - x))/sin(60)' 'equation pde: u_xx + 3600*u = 0' \
        'equation ends: u = 1 at x = 0' 'equation ends: u = 0 at x = 1' | "$BIN/gen-data" --test-points 100 |
        tuned --steps 0 -q -o run.npz
    check holds 'abs(meta["settings"]["nu-s"] - 30 / 3.5) < 0.3' run.npz
}

@test "table-tuned takes medians, and shows misses, winners and what was not run" {
    printf '%s\t%s\t%s\t%s\t%s\n' a a 9 1e-3 9 b b 9 45 20 c c 9 1e-3 9 a-long a 90 1e-4 90 b-long b 90 48 90 > rows.tsv
    printf '%s\t%s\t%s\t%s\t5\t20\tflags\t\n' a repnn 1 1e-4 a repnn 2 nan a repnn 3 2e-3 a mff 1 1e-5 \
        b repnn 1 50 b siren 1 40 > lines.tsv
    awk -v format=md -f "$ROOT/pipelines/tuned/table.awk" rows.tsv lines.tsv > table.md
    grep -qF '| a | 9 | 0.002 | 3 | 5 | 20 | 1e-3 in 9 s: **missed** | not run | **1e-05: wins** (1) |' table.md
    grep -qF '| b | 9 | 50 dB | 1 | 5 | 20 | 45 dB in 20 s: met | 40 dB | not run |' table.md
    grep -qF '| c | 9 | not run |  |  |  | 1e-3 in 9 s | not run | not run |' table.md
    grep -qF '| a-long | 90 | not run |  |  |  | 1e-4 in 90 s | not run |' table.md
    grep -qF '| b-long | 90 | not run |  |  |  | 48 dB in 90 s: met by the 9 s row |' table.md
}
