#!/usr/bin/env bats
# Errors that leave only a faint residual, under the tuned preset: slow ones beside fast waves, and
# waves that the equation carries by itself.
load helpers

# solves ERROR STEPS LINE...: the problem of those lines is trained to that error, with no warning.
solves() {
    printf '%s\n' 'field u' "${@:3}" | "$BIN/gen-data" --test-points 500 -o data.npz
    "$BIN/train" data.npz --preset tuned --steps "$2" --strict -q -o run.npz
    between 0 "$(score rel_l2 run.npz)" "$1"
}

LINE='domain x in [0, 1]'
PLANE=("$LINE" 'domain y in [0, 1]' 'exact u = sin(pi*x)*sin(2*pi*y) + x*y + 0.1*sin(14*pi*x)*cos(16*pi*y)'
    'equation pde: u_xx + u_yy = exact' 'equation faces: u = exact on box')

@test "a slow wave is found beside a fast one, however faint either is" {
    for ripple in 1 0.002; do
        solves 3e-3 800 "$LINE" "exact u = sin(2*pi*x) + $ripple*sin(50*pi*x)" 'equation pde: u_xx = exact' \
            'equation ends: u = exact on box'
    done
}

@test "the same with a given slope, and in a beam" {
    solves 1e-2 1000 "$LINE" 'exact u = cos(3*x) + 0.1*sin(60*pi*x)' 'equation pde: u_xx = exact' \
        'equation held: u = exact at x = 0' 'equation slope: u_x = exact at x = 1'
    solves 1e-2 800 "$LINE" 'exact u = 16*x^2*(1 - x)^2 + 0.1*sin(20*pi*x)' 'equation pde: u_xxxx = exact' \
        'equation held: u = exact on box' 'equation clamped: u_x = exact on box'
}

@test "the same on a plane, and round a hole with a given flux" {
    solves 3e-3 600 "${PLANE[@]}"
    solves 1e-2 600 "${PLANE[@]}" 'region hole: (x - 0.4)^2 + (y - 0.5)^2 > 0.2^2' 'equation flux: dn(u) = exact on hole'
}

@test "on scattered points, which cannot show a slow error, it warns" {
    printf '%s\n' 'field u' "$LINE" 'exact u = 16*x^2*(1 - x)^2 + 0.1*sin(20*pi*x)' 'equation pde: u_xxxx = exact' \
        'equation held: u = exact on box' 'equation clamped: u_x = exact on box' | "$BIN/gen-data" --test-points 500 -o data.npz
    run "$BIN/train" data.npz --preset tuned --sampling latin --batch 256 --steps 500 --strict -q -o run.npz
    [ "$status" -eq 1 ]
    [[ $output == *"could hide in the residual"* ]]
    between 0.1 "$(score rel_l2 run.npz)" 10
}

@test "a standing wave and an oscillator keep their height over many periods" {
    solves 3e-3 1000 "$LINE" 'exact u = sin(200*(1 - x))/sin(200)' 'equation pde: u_xx + 200^2*u = 0' \
        'equation ends: u = exact on box'
    solves 3e-3 1000 'domain t in [0, 1]' 'exact u = cos(150*t)' 'equation ode: u_tt + 150^2*u = 0' \
        'equation start: u = 1 at t = 0' 'equation rest: u_t = 0 at t = 0'
}

@test "a source that is undefined outside the region does not reach the lattice" {
    solves 2e-2 400 "$LINE" 'domain y in [0, 1]' 'region disc: x^2 + y^2 < 0.9' 'exact u = sqrt(1.2 - x^2 - y^2)' \
        'equation pde: u_xx + u_yy = exact' 'equation rim: u = exact on disc' 'equation faces: u = exact on box'
}

@test "two fields that drive each other keep their height too" {
    printf '%s\n' 'domain t in [0, 1]' 'field a' 'field b' 'exact a = cos(100*t)' 'exact b = sin(100*t)' \
        'equation one: a_t = -100*b' 'equation two: b_t = 100*a' 'equation start: a = 1 at t = 0' \
        'equation start: b = 0 at t = 0' | "$BIN/gen-data" --test-points 500 -o data.npz
    "$BIN/train" data.npz --preset tuned --steps 10000 --strict -q -o run.npz
    between 0 "$(score rel_l2 run.npz)" 1e-2
}

# doubts STEPS LINE...: a run that ends far from the truth says so, though its residuals are small.
doubts() {
    printf '%s\n' 'field u' "${@:2}" | "$BIN/gen-data" --test-points 500 -o data.npz
    "$BIN/train" data.npz --preset tuned --steps "$1" -q -o run.npz 2> err.txt
    grep -q 'could hide in the residual' err.txt
    between 0.05 "$(score rel_l2 run.npz)" 10
}

@test "it warns of a front that runs into an unstable state, and of a coefficient that swings" {
    doubts 600 'domain x in [-10, 50]' 'domain t in [0, 16]' 'exact u = 1/(1 + exp((x - 5*t/sqrt(6))/sqrt(6)))^2' \
        'equation pde: u_t = u_xx + u*(1 - u)' 'equation start: u = exact at t = 0' \
        'equation ends: u = exact at x = -10' 'equation ends: u = exact at x = 50'
    doubts 600 "$LINE" 'const k = 200*pi' 'exact u = x + (1 - cos(k*x))/(1.1*k)' \
        'equation pde: u_xx/(1.1 + sin(k*x)) = u_x*k*cos(k*x)/(1.1 + sin(k*x))^2' 'equation ends: u = x on box'
}
