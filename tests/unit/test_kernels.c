/* Every kernel set against the portable one, and against itself at other thread counts. */
#include "cases.h"
#include "check.h"

#include "base/memory.h"
#include "cpu/cpu.h"

#include <stdlib.h>
#include <string.h>

static const char *const OP_NAMES[OP_KINDS] = {
    [OP_PRODUCT] = "product",
    [OP_EPILOGUE] = "epilogue",
    [OP_SCALED_SHIFT] = "scaled shift",
    [OP_SCALED_SHIFT_GRAD] = "scaled shift's gradient",
    [OP_FOURIER] = "Fourier features",
    [OP_INPUT_JET] = "input jet",
    [OP_FACTORS] = "factors",
    [OP_FACTORS_GRAD] = "factors' gradient",
    [OP_CELLS] = "cells",
    [OP_TUPLES] = "tuples",
    [OP_COLUMN_SUM] = "column sum",
    [OP_COMBINE] = "combine",
    [OP_MEAN_SQUARE] = "mean square",
    [OP_UNIFORM] = "uniform",
    [OP_SORT] = "sort",
    [OP_DRAW_ROWS] = "draw rows",
    [OP_FORMULA] = "formula",
    [OP_GATHER] = "gather",
    [OP_WINDOWS] = "windows",
    [OP_TURN] = "turn",
    [OP_FFT] = "FFT",
    [OP_INVERSE_FFT] = "inverse FFT",
    [OP_MIX] = "mix",
    [OP_MIX_BY_SIGNAL] = "mix's gradient by the signal",
    [OP_MIX_BY_WEIGHT] = "mix's gradient by the weight",
    [OP_SOAP] = "SOAP",
    [OP_RECORD] = "record",
    [OP_ADAM] = "Adam",
};

static Result run_on(const Case *test, const char *set, size_t threads, const Result *earlier)
{
    CpuBackend cpu;
    Error error;
    REQUIRE(cpu_backend(&cpu, set, threads, &error), &error);
    /* Drawing inputs takes longer than the kernels, so they are used again unless they changed. */
    bool reuse = earlier && test->op.kind != OP_ADAM && test->op.kind != OP_SOAP &&
                 test->op.kind != OP_FACTORS_GRAD;
    Result result =
        run_case(test, &cpu.backend, reuse ? (const float *const *)earlier->values : NULL);
    CHECK(result.guards_intact, "%s wrote outside its operands", set);
    return result;
}

static void compare(const Result *result, const Result *expected, double tolerance, size_t number,
                    const char *what)
{
    for (size_t t = 0; t < CASE_TENSORS; t++) {
        double largest = 1;
        size_t count = expected->counts[t], i = 0;
        for (size_t j = 0; tolerance > 0 && j < count; j++)
            largest = fmax(largest, fabsf(expected->values[t][j]));
        while (i < count &&
               is_near(result->values[t][i], expected->values[t][i], tolerance * largest))
            i++;
        CHECK(i == count, "case %zu, %s: tensor %zu has %.9g at %zu, not %.9g", number, what, t,
              i < count ? result->values[t][i] : 0, i, i < count ? expected->values[t][i] : 0);
    }
}

static void check_case(const Case *test, size_t number)
{
    Result portable = run_on(test, "portable", 1, NULL);
    Result best = run_on(test, cpu_kernel_set_name(0), 1, &portable);
    compare(&best, &portable, test->tolerance, number, "best against portable");
    /* The vector sets promise each other's bits, and every set its own at any thread count. */
    const char *set;
    for (size_t s = 0; (set = cpu_kernel_set_name(s)); s++)
        for (size_t threads = 1; threads <= 3; threads++) {
            Result result = run_on(test, set, threads, &portable);
            compare(&result, strcmp(set, "portable") == 0 ? &portable : &best, 0, number, set);
            result_clear(&result);
        }
    result_clear(&portable);
    result_clear(&best);
}

void test_kernels(void)
{
    Cases cases = list_cases();
    for (OpKind kind = 0; kind < OP_KINDS; kind++) {
        size_t count = 0;
        for (size_t i = 0; i < cases.count; i++)
            if (cases.items[i].op.kind == kind) {
                check_case(&cases.items[i], i);
                count++;
            }
        report("%s: all kernel sets agree at 1, 2 and 3 threads (%zu cases)",
               OP_NAMES[kind] ? OP_NAMES[kind] : "unnamed", count);
    }
    free(cases.items);
}
