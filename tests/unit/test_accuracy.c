/* Each kernel set against closed forms in double precision. */
#include "cases.h"
#include "check.h"

#include "base/memory.h"
#include "cpu/cpu.h"

#include <float.h>
#include <stdlib.h>

enum { SWEEP = 20000, OUT = OP_INPUTS };

static double positive_square(double x)
{
    return x > 0 ? x * x : 0;
}

static double closed_form(Activation activation, double z)
{
    switch (activation) {
    case ACTIVATION_TANH: return tanh(z);
    case ACTIVATION_RELU: return fmax(z, 0);
    case ACTIVATION_SIGMOID: return 1 / (1 + exp(-z));
    case ACTIVATION_SOFTSIGN: return z / (1 + fabs(z));
    case ACTIVATION_BSPLINE:
        return z >= 3
                   ? 0
                   : positive_square(z) - 3 * positive_square(z - 1) + 3 * positive_square(z - 2);
    case ACTIVATION_SINE: return sin(z);
    case ACTIVATION_GELU: return z * erfc(-z / sqrt(2)) / 2;
    case ACTIVATION_NONE: break;
    }
    return z;
}

static void activations_are_accurate(const Backend *backend)
{
    static float z[SWEEP];
    for (size_t i = 0; i < SWEEP; i++) /* both signs, from 1e-9 to 1e3, then the extremes */
        z[i] = (float)((i % 2 ? -1 : 1) * pow(10, -9 + 12.0 * (double)i / SWEEP));
    z[0] = NAN, z[1] = 0, z[2] = 1e30F, z[3] = -1e30F;
    for (Activation activation = 0; activation < ACTIVATION_NONE; activation++) {
        Operand all = {.rows = 1, .cols = SWEEP};
        Case test = {{OP_EPILOGUE, .activation = activation}, {all}, {all}, 0};
        Result result = run_case(&test, backend, (const float *[OP_INPUTS]){z});
        CHECK(isnan(result.values[OUT][0]), "activation %d hides a NaN", activation);
        for (size_t i = 1; i < SWEEP; i++) {
            double expected = closed_form(activation, z[i]);
            double size = activation == ACTIVATION_SINE ? fminf(1, fabsf(z[i])) : fabs(expected);
            size = activation == ACTIVATION_GELU ? 1.5 * fabsf(z[i]) : size;
            if (activation == ACTIVATION_SINE && fabsf(z[i]) > 0x1p20F)
                continue;
            CHECK(is_near(result.values[OUT][i], expected, 2.5 * FLT_EPSILON * size + 2e-38),
                  "activation %d of %.9g is %.9g, not %.9g", activation, z[i],
                  result.values[OUT][i], expected);
        }
        result_clear(&result);
    }
    report("%s: activations are within a few roundings of their value, and pass NaN on",
           backend->kernels);
}

static void fourier_features_are_accurate(const Backend *backend)
{
    enum { POINTS = 100, WAVES = 101 };
    Case test = {{.kind = OP_FOURIER},
                 {{POINTS, 1, .fill = FILL_UNIT}, {1, WAVES, .scale = 1e4}},
                 .out = {{.rows = POINTS, .cols = (size_t)2 * WAVES}}};
    Result result = run_case(&test, backend, NULL);
    for (size_t i = 0; i < POINTS; i++)
        for (size_t j = 0; j < WAVES; j++) {
            double angle = 2 * M_PI * result.values[0][i] * result.values[1][j];
            const float *row = result.values[OUT] + i * 2 * WAVES;
            CHECK(is_near(row[j], cos(angle), 3e-7) && is_near(row[WAVES + j], sin(angle), 3e-7),
                  "angle %.17g", angle);
        }
    result_clear(&result);
    report("%s: Fourier features keep their digits at frequencies of 1e4", backend->kernels);
}

static void sorting_keeps_every_value(const Backend *backend)
{
    for (size_t count = 1; count < 70; count++) {
        float values[70];
        for (size_t i = 0; i < count; i++)
            values[i] = (float)(i * 71 % count); /* a permutation, as 71 is prime */
        Operand column = {.rows = count, .cols = 1};
        Case test = {{.kind = OP_SORT}, {column}, {column}, 0};
        Result result = run_case(&test, backend, (const float *[OP_INPUTS]){values});
        for (size_t i = 0; i < count; i++)
            CHECK(result.values[OUT][i] == (float)i, "place %zu of %zu", i, count);
        result_clear(&result);
    }
    report("%s: sorting puts permutations in order", backend->kernels);
}

static void rows_are_drawn_evenly_and_in_pairs(const Backend *backend)
{
    enum { ROWS = 5, DRAWS = 10000 };
    static const float FIRST[ROWS] = {0, 1, 2, 3, 4}, SECOND[ROWS] = {0, -1, -2, -3, -4};
    Operand all = {.rows = ROWS, .cols = 1}, batch = {.rows = DRAWS, .cols = 1};
    Case test = {{OP_DRAW_ROWS, .stream = random_stream(1, "rows")}, {all, all}, {batch, batch}, 0};
    Result result = run_case(&test, backend, (const float *[OP_INPUTS]){FIRST, SECOND});
    for (size_t row = 0; row < ROWS; row++) {
        size_t count = 0;
        for (size_t i = 0; i < DRAWS; i++)
            count +=
                result.values[OUT][i] == FIRST[row] && result.values[OUT + 1][i] == SECOND[row];
        CHECK(is_near((double)count, 2000, 4 * 40), "row %zu came %zu times", row, count);
    }
    result_clear(&result);
    report("%s: rows are drawn evenly, each with its own target", backend->kernels);
}

static void formulas_read_their_picks(const Backend *backend)
{
    enum { ROWS = 131, PICKED = OP_INPUTS + OP_OUTPUTS };
    for (size_t mode = 0; mode < 3; mode++) {
        size_t inner = mode ? 261 : 0, width = max_size(inner, 1);
        Case test = formula_case(ROWS, inner, mode == 2);
        Result result = run_case(&test, backend, NULL);
        float *const *picked = result.values + PICKED;
        for (size_t i = 0; i < ROWS; i++) {
            double a = picked[0][2 * (1 + (size_t)result.values[0][ROWS + i]) + 1], sum = 0;
            const float *out = result.values[OUT] + i * test.out[0].cols;
            for (size_t j = 0; j < width; j++) {
                double value = sin(500 * a) * picked[1][2 * (2 + (inner ? j : i))] +
                               (double)picked[2][7] * picked[3][inner ? i * inner + j : 2 * i];
                sum += value;
                CHECK(mode == 2 || is_near(out[j], value, 1.2e-7), "row %zu, point %zu", i, j);
            }
            CHECK(mode == 1 ||
                      (is_near(out[0], sum, 1e-5) && is_near(out[1], a * (double)width, 1e-4)),
                  "row %zu", i);
        }
        result_clear(&result);
    }
    report("%s: formulas are right at scattered points, on a lattice, and summed",
           backend->kernels);
}

/* Each round visits every number once. Over many, any two places get any two numbers equally
 * often: chi-squared has 131 degrees of freedom, and stays within four sigma. */
static void shuffles_are_fair(const Backend *backend)
{
    enum { COUNT = 12, ROUNDS = 13200 };
    static const Walk WALK = {COUNT, 0};
    Case test = {{OP_TUPLES, .stream = random_stream(1, "fair"), .walks = &WALK},
                 .out = {{.rows = 1, .cols = (size_t)COUNT * ROUNDS}}};
    Result result = run_case(&test, backend, NULL);
    double pairs[COUNT][COUNT] = {0}, chi = 0;
    for (size_t round = 0; round < ROUNDS; round++) {
        const float *order = result.values[OUT] + round * COUNT;
        unsigned seen = 0;
        for (size_t i = 0; i < COUNT; i++)
            seen |= 1U << (unsigned)order[i];
        if (CHECK(seen == (1U << COUNT) - 1, "round %zu is no permutation", round))
            pairs[(size_t)order[4]][(size_t)order[5]]++;
    }
    for (size_t i = 0; i < COUNT; i++)
        for (size_t j = 0; j < COUNT; j++)
            chi += i == j ? 0 : pow(pairs[i][j] - 100, 2) / 100;
    CHECK(is_near(chi, 131, 4 * sqrt(2 * 131)), "chi-squared is %g", chi);
    result_clear(&result);
    report("%s: tuples are fair shuffles", backend->kernels);
}

void test_accuracy(void)
{
    const char *set;
    for (size_t s = 0; (set = cpu_kernel_set_name(s)); s++) {
        CpuBackend cpu;
        Error error;
        REQUIRE(cpu_backend(&cpu, set, 1, &error), &error);
        activations_are_accurate(&cpu.backend);
        fourier_features_are_accurate(&cpu.backend);
        sorting_keeps_every_value(&cpu.backend);
        rows_are_drawn_evenly_and_in_pairs(&cpu.backend);
        formulas_read_their_picks(&cpu.backend);
        shuffles_are_fair(&cpu.backend);
    }
}
