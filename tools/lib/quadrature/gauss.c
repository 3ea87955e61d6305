#include "quadrature/gauss.h"

#include <math.h>
#include <stdbool.h>

void legendre_values(double x, size_t order, size_t count, double *values)
{
    for (size_t j = 0; j < count; j++)
        values[j] =
            j == 0   ? 1
            : j == 1 ? x
                     : ((double)(2 * j - 1) * x * values[j - 1] - (double)(j - 1) * values[j - 2]) /
                           (double)j;
    /* P'(j) = P'(j - 2) + (2j - 1) P(j - 1) */
    for (size_t pass = 0; pass < order; pass++) {
        double before = 0;
        for (size_t j = 0; j < count; j++) {
            double own = values[j];
            values[j] = j == 0 ? 0 : (j > 1 ? values[j - 2] : 0) + (double)(2 * j - 1) * before;
            before = own;
        }
    }
}

void legendre_differentiate(double *series, size_t count)
{
    double sums[2] = {0};
    for (size_t j = count; j-- > 0;) {
        sums[j % 2] += series[j];
        series[j] = (double)(2 * j + 1) * sums[(j + 1) % 2];
    }
}

/* The nodes are the roots of P(n), or for Radau's rule of P(n) - P(n - 1). */
static void find_rule(Rule *rule, size_t count, bool radau)
{
    enum { NEWTON_STEPS = 8 };
    double n = (double)count, lower = radau, values[MOST_NODES + 1] = {0},
           slopes[MOST_NODES + 1] = {0};
    for (size_t i = 0; i < count && count <= MOST_NODES; i++) {
        bool fixed = radau && i == count - 1;
        double x = fixed ? 1 : -cos(M_PI * ((double)i + 0.75) / (radau ? n : n + 0.5));
        for (size_t step = 0; step <= NEWTON_STEPS; step++) {
            legendre_values(x, 0, count + 1, values);
            legendre_values(x, 1, count + 1, slopes);
            if (!fixed && step < NEWTON_STEPS)
                x -= (values[count] - lower * values[count - 1]) /
                     (slopes[count] - lower * slopes[count - 1]);
        }
        rule->nodes[i] = x;
        rule->weights[i] = radau ? (1 + x) / (2 * pow(n * values[count - 1], 2))
                                 : 1 / ((1 - x * x) * slopes[count] * slopes[count]);
    }
    rule->count = count;
}

static const Rule *rule_of(size_t count, bool radau)
{
    static _Thread_local Rule known[2][MOST_NODES + 1];
    Rule *rule = &known[radau][count];
    if (rule->count != count)
        find_rule(rule, count, radau);
    return rule;
}

const Rule *gauss_rule(size_t count)
{
    return rule_of(count, false);
}

const Rule *radau_rule(size_t count)
{
    return rule_of(count, true);
}
