# Appends the exact solution to problems/burgers.problem: Cole and Hopf's quotient of two integrals
# over the heat kernel, by the trapezoidal rule, which is within 1e-8 here.
{ print }
END {
    for (i = 0; i <= 80; i++) {
        printf "let y%d = x - 2*sqrt(nu*t) * (%g)\n", i, i * 0.3 - 12
        printf "let w%d = exp(-(%g)^2 - cos(pi*y%d) / (2*pi*nu))\n", i, i * 0.3 - 12, i
        above = above (i ? " + " : "") "sin(pi*y" i ")*w" i
        below = below (i ? " + " : "") "w" i
    }
    print "exact u = -(" above ") / (" below ")"
}
