/* The CPU kernels' own list of cases. */
#include "../unit/cases.h"
#include "../unit/check.h"
#include "checks.h"

#include "graph/soap.h"

#include <stdlib.h>
#include <string.h>

/* Draws and copies are exact. The rest have other orders of sums, and other sines. */
static double tolerance_of(const Case *test)
{
    switch (test->op.kind) {
    case OP_UNIFORM:
    case OP_LATIN:
    case OP_CELLS:
    case OP_TUPLES:
    case OP_SORT:
    case OP_DRAW_ROWS:
    case OP_GATHER:
    case OP_WINDOWS:
    case OP_TURN:
    case OP_INPUT_JET:
    case OP_RECORD: return 0;
    default: return fmax(2 * test->tolerance, 4e-6);
    }
}

static void check_case(const Case *test, size_t number, const Backend *gpu, const Backend *cpu)
{
    Result expected = run_case(test, cpu, NULL);
    Result first = run_case_again(test, gpu, &expected),
           second = run_case_again(test, gpu, &expected);
    CHECK(first.guards_intact, "case %zu wrote outside its operands", number);
    compare_results(&second, &first, 0, number, "a second run");
    if (test->op.kind == OP_SOAP) /* padding and scratch follow its first mean; see check_soap */
        expected.counts[2] = test->op.blocks[0].rows * test->op.blocks[0].cols;
    compare_results(&first, &expected, tolerance_of(test), number, "GPU against CPU");
    result_clear(&expected);
    result_clear(&first);
    result_clear(&second);
}

void check_operations(const Backend *gpu, const Backend *cpu, const char *only)
{
    Cases cases = list_cases();
    for (OpKind kind = 0; kind < OP_KINDS; kind++) {
        if (only && strcmp(only, op_name(kind)) != 0)
            continue;
        size_t count = 0;
        for (size_t i = 0; i < cases.count; i++)
            if (cases.items[i].op.kind == kind) {
                check_case(&cases.items[i], i, gpu, cpu);
                count++;
            }
        report("%s: the GPU agrees with the CPU, and with itself to the bit (%zu cases)",
               op_name(kind), count);
    }
    free(cases.items);
}
