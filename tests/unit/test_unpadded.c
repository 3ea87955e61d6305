/* Each kernel set's product of unpadded matrices, against sums in double precision. */
#include "check.h"

#include "base/random.h"
#include "cpu/cpu.h"
#include "cpu/kernels.h"

#include <stdlib.h>
#include <string.h>

/* A kernel may read this far past a matrix. It is NaN there, which would show in any sum. */
enum { GUARD = ROW_ALIGNMENT };

static Matrix random_matrix(size_t rows, size_t cols, bool transposed, const char *name)
{
    float *data = allocate(rows * cols + GUARD, sizeof *data);
    for (size_t i = 0; i < rows * cols + GUARD; i++)
        data[i] =
            i < rows * cols ? (float)(2 * random_uniform(random_stream(1, name), 0, i) - 1) : NAN;
    return transposed ? (Matrix){data, cols, rows, rows} : (Matrix){data, rows, cols, cols};
}

static double entry(const Matrix *matrix, bool transposed, size_t i, size_t j)
{
    return transposed ? row_of(matrix, j)[i] : row_of(matrix, i)[j];
}

static double expected(const Product *p, size_t depth, size_t i, size_t j)
{
    double sum = 0;
    for (size_t k = 0; k < depth; k++)
        sum += entry(&p->a, p->transpose_a, i, k) * entry(&p->b, p->transpose_b, k, j);
    return p->scale * sum + (p->keep == 0 ? 0 : p->keep * entry(&p->c, false, i, j));
}

/* Returns the result, and leaves the product's own c as it was. */
static float *multiply_on(const char *set, Product product, float *packed)
{
    CpuBackend cpu;
    Error error;
    REQUIRE(cpu_backend(&cpu, set, 1, &error), &error);
    size_t size = product.c.rows * product.c.cols;
    float *c = allocate(size + GUARD, sizeof *c);
    for (size_t i = 0; i < size + GUARD; i++)
        c[i] = i >= size ? 7 : product.keep == 0 ? NAN : product.c.data[i];
    product.c.data = c;
    cpu.set->multiply(&product, packed);
    for (size_t i = size; i < size + GUARD; i++)
        CHECK(c[i] == 7, "%s wrote past the result", set);
    return c;
}

static void check_product(const Product *p, size_t depth, float *packed)
{
    float *best = multiply_on(cpu_kernel_set_name(0), *p, packed);
    const char *set;
    for (size_t s = 0; (set = cpu_kernel_set_name(s)); s++) {
        float *c = multiply_on(set, *p, packed);
        bool near = true, same = true;
        for (size_t i = 0; i < p->c.rows; i++)
            for (size_t j = p->upper ? i : 0; j < p->c.cols; j++) {
                size_t at = i * p->c.cols + j;
                near = near && is_near(c[at], expected(p, depth, i, j), 2e-7 * (double)(depth + 1));
                same = same && c[at] == best[at];
            }
        CHECK(near, "%s is wrong at %zu x %zu x %zu", set, p->c.rows, p->c.cols, depth);
        CHECK(same || strcmp(set, "portable") == 0, "%s has bits of its own", set);
        free(c);
    }
    free(best);
}

void test_unpadded(void)
{
    /* Rows, columns and depth: around a vector, a tile and a block. */
    static const size_t SHAPES[][3] = {{1, 1, 1},    {2, 32, 2},    {2, 2, 32},
                                       {7, 17, 9},   {71, 71, 33},  {9, 645, 3},
                                       {5, 19, 641}, {331, 331, 4}, {3, 320, 320}};
    float *packed = allocate(PACKED_FLOATS, sizeof *packed);
    for (size_t s = 0; s < COUNT_OF(SHAPES); s++)
        for (unsigned form = 0; form < 8; form++) {
            size_t rows = SHAPES[s][0], cols = SHAPES[s][1], depth = SHAPES[s][2];
            bool turn_a = form & 1, turn_b = form & 2, adds = form & 4;
            Product product = {random_matrix(rows, depth, turn_a, "a"),
                               random_matrix(depth, cols, turn_b, "b"),
                               random_matrix(rows, cols, false, "c"),
                               turn_a,
                               turn_b,
                               .upper = adds && rows == cols,
                               .keep = adds ? 0.75f : 0,
                               .scale = adds ? 0.5f : 1};
            check_product(&product, depth, packed);
            free(product.a.data);
            free(product.b.data);
            free(product.c.data);
        }
    free(packed);
    report("unpadded products are right on every set, and the vector sets share their bits");
}
