# Prints problem number `seed` of a family with known and unique solutions, of mixed kinds, units and sharpness.
# Its generator is its own, so that every awk gives the same problems.
function uniform(low, high) {
    state = (state * 16807) % 2147483647
    return low + (high - low) * state / 2147483647
}

function decades(low, high) { return 10 ^ uniform(low, high) }
function number(value) { return sprintf("(%.4g)", value) }

# An axis of any length and place; `unit` runs over [0, 1] along it.
function axis(name, unit,    span, start) {
    span = number(decades(-4, 4))
    start = number(uniform(0, 1) < 0.5 ? 0 : uniform(-3, 3))
    print "const L" name " = " span
    print "const low" name " = " start "*L" name
    print "const high" name " = low" name " + L" name
    print "domain " name " in [low" name ", high" name "]"
    print "let " unit " = (" name " - low" name ")/L" name
}

# A function of size about 1: a wave, a front, a pulse, a layer or a pole nearby.
function profile(z, most,    kind, sharp, at) {
    kind = int(uniform(0, 5))
    sharp = decades(0.3, most)
    at = number(uniform(0.2, 0.8))
    if (kind == 0) return "sin(" number(sharp) "*" z " + " at ")"
    if (kind == 1) return "tanh(" number(sharp) "*(" z " - " at "))"
    if (kind == 2) return "(0.3 + exp(-(" number(sharp) "*(" z " - " at "))^2))"
    if (kind == 3) return "(cos(" z ") - exp(-" number(sharp * 3) "*" z "))"
    return "(1/(1 + (" number(sharp) "*(" z " - " at "))^2) + " z "/4)"
}

function field(name, size, shape) {
    print "const " size " = " number(decades(-8, 8))
    print "field " name
    print "exact " name " = " size "*" shape
}

function given(what, where) { print "equation given: " what " = exact " where }
function law(left) { print "equation law: " left " = exact" }

function on_a_line(kind) {
    axis("x", "X")
    field("u", "U", profile("X", 2.3))
    if (kind == 1) {
        law(number(decades(-5, 0)) "*Lx^2*u_xx + (1 + X/2)*Lx*u_x - u")
        given("u", "on box")
    } else if (kind == 2) {
        law("-Lx^2*(1 + X^2)*u_xx + " number(decades(0, 2)) "*u*(1 + (u/U)^2)")
        given("u", "at x = lowx")
        given("Lx*u_x + u", "at x = highx")
    } else if (kind == 3) {
        law("Lx^4*u_xxxx + " number(decades(0, 4)) "*u")
        given("u", "on box")
        given("u_x", "at x = lowx")
        given("u_xx", "at x = highx")
    }
}

function in_time(kind) {
    axis("t", "T")
    field("u", "U", profile("T", 2.3))
    if (kind == 4) {
        field("v", "V", profile("T", 1.5))
        law("Lt*u_t/U + " number(decades(0, 7)) "*(u/U + (u/U)^3/3) - v/V")
        law("Lt*v_t/V + sin(u/U) + v/V")
        given("v", "at t = lowt")
    } else {
        law("Lt^2*u_tt + " number(decades(-1, 2)) "*Lt*u_t + " number(decades(0, 4)) "*u*(1 + (u/U)^2/9)")
        given("u_t", "at t = lowt")
    }
    given("u", "at t = lowt")
}

function on_a_plane(kind) {
    axis("x", "X")
    axis("y", "Y")
    if (kind == 9) print "region hole: (X - " number(uniform(0.4, 0.6)) ")^2 + (Y - 0.5)^2 > " number(uniform(0.1, 0.3)) "^2"
    field("u", "U", profile("X", kind == 9 ? 1 : 1.5) "*" profile("(0.7*Y + 0.3*X)", 1))
    if (kind == 6) return
    if (kind == 8) law("Lx^2*u_xx + Ly^2*u_yy - " number(decades(0, 2)) "*u^3/U^2")
    else law("(1 + X*Y)*Lx^2*u_xx + Ly^2*u_yy + " number(uniform(-9, 9)) "*Ly*u_y")
    if (kind == 7) {
        given("u", "at x = lowx")
        given("u_x", "at x = highx")
        given("u", "at y = lowy")
        given("Ly*u_y + 2*u", "at y = highy")
    } else given("u", "on box")
    if (kind == 9) given("u", "on hole")
}

function in_space_and_time(kind) {
    axis("x", "X")
    axis("t", "T")
    field("u", "U", profile("(0.8*X + 0.2*T)", 1.6) "*" profile("T", 1.2))
    if (kind == 10) law("Lt*u_t + Lx*u*u_x/U - " number(decades(-2, 1)) "*Lx^2*u_xx")
    else law("Lt^2*u_tt - " number(decades(-1, 1)) "*Lx^2*u_xx + U*sin(u/U)")
    if (kind == 11) given("u_t", "at t = lowt")
    given("u", "at t = lowt")
    given("u", "on box")
}

BEGIN {
    state = seed * 7919 + 1
    for (i = 0; i < 5; i++) uniform(0, 1)
    kind = seed % 12
    if (kind < 4) on_a_line(kind)
    else if (kind < 6) in_time(kind)
    else if (kind < 10) on_a_plane(kind)
    else in_space_and_time(kind)
}
