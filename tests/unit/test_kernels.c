/* Every kernel set against the portable one, and against itself at other thread counts. */
#include "cases.h"
#include "check.h"

#include "base/memory.h"
#include "cpu/cpu.h"

#include <stdlib.h>
#include <string.h>

static Result run_on(const Case *test, const char *set, size_t threads, const Result *earlier)
{
    CpuBackend cpu;
    Error error;
    REQUIRE(cpu_backend(&cpu, set, threads, &error), &error);
    Result result =
        earlier ? run_case_again(test, &cpu.backend, earlier) : run_case(test, &cpu.backend, NULL);
    CHECK(result.guards_intact, "%s wrote outside its operands", set);
    return result;
}

static void check_case(const Case *test, size_t number)
{
    Result portable = run_on(test, "portable", 1, NULL);
    Result best = run_on(test, cpu_kernel_set_name(0), 1, &portable);
    compare_results(&best, &portable, test->tolerance, number, "best against portable");
    /* The vector sets promise each other's bits, and every set its own at any thread count. */
    const char *set;
    for (size_t s = 0; (set = cpu_kernel_set_name(s)); s++)
        for (size_t threads = 1; threads <= 3; threads++) {
            Result result = run_on(test, set, threads, &portable);
            compare_results(&result, strcmp(set, "portable") == 0 ? &portable : &best, 0, number,
                            set);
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
        report("%s: all kernel sets agree at 1, 2 and 3 threads (%zu cases)", op_name(kind), count);
    }
    free(cases.items);
}
