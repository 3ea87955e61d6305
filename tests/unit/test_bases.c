/* The kernels for small bases, against sums in double precision. */
#include "check.h"

#include "base/random.h"
#include "cpu/cpu.h"
#include "cpu/kernels.h"

#include <stdlib.h>
#include <string.h>

/* A kernel may read this far past an array. It is NaN there, which would show in any sum. */
enum { GUARD = 64 };

static float *random_floats(size_t count, const char *name)
{
    float *data = allocate(count + GUARD, sizeof *data);
    for (size_t i = 0; i < count + GUARD; i++)
        data[i] = i < count ? (float)(2 * random_uniform(random_stream(1, name), 0, i) - 1) : NAN;
    return data;
}

static double sum_of_products(const float *a, const float *b, size_t b_stride, size_t count)
{
    double sum = 0;
    for (size_t i = 0; i < count; i++)
        sum += (double)a[i] * b[i * b_stride];
    return sum;
}

/* Each original row lies in the span of the new rows up to its own. The rows fall steeply in size,
 * as a power iteration's do; one is zero, and one repeats the first. */
static float *check_orthonormal(const BasisKernels *kernels, size_t n)
{
    float *rows = random_floats(n * n, "rows"), *basis = random_floats(n * n, "rows");
    float *scratch = random_floats((n + 16) * round_up(n, ROW_ALIGNMENT), "scratch");
    for (size_t i = 0; i < n * n; i++) {
        size_t row = i / n;
        float size = row == 3 ? 0 : powf(1e-28F, (float)row / (float)n);
        basis[i] = rows[i] = row == 5 ? rows[i % n] : size * rows[i];
    }
    kernels->orthonormalise(basis, n, scratch);
    bool unit = true, spans = true;
    for (size_t i = 0; i < n; i++) {
        double length = sqrt(sum_of_products(rows + i * n, rows + i * n, 1, n));
        for (size_t j = i; j < n; j++) {
            unit =
                unit && is_near(sum_of_products(basis + i * n, basis + j * n, 1, n), i == j, 1e-5);
            spans = spans && (j == i || fabs(sum_of_products(rows + i * n, basis + j * n, 1, n)) <=
                                            1e-5 * length);
        }
    }
    CHECK(unit && spans && isnan(basis[n * n]), "the basis of %zu rows is wrong", n);
    free(rows);
    free(scratch);
    return basis;
}

static float *check_vectors(const BasisKernels *kernels, const float *basis, size_t n)
{
    float *vector = random_floats(n, "vector"), *parts = random_floats(n, "parts");
    float *again = random_floats(n, "again");
    float *gram = random_floats(n * n, "gram"), *old = random_floats(n * n, "gram");
    kernels->analyse(basis, n, vector, parts);
    kernels->combine(basis, n, parts, again);
    kernels->add_square(gram, n, vector, 0.75F, 0.5F);
    bool near = isnan(parts[n]) && isnan(again[n]) && isnan(gram[n * n]);
    for (size_t i = 0; i < n; i++) {
        near = near && is_near(parts[i], sum_of_products(vector, basis + i * n, 1, n), 1e-5) &&
               is_near(again[i], sum_of_products(parts, basis + i, n, n), 1e-5);
        for (size_t j = i; j < n; j++)
            near = near && is_near(gram[i * n + j],
                                   0.75 * old[i * n + j] + 0.5 * vector[i] * vector[j], 1e-6);
    }
    CHECK(near, "a vector of %zu is wrong", n);
    free(vector);
    free(parts);
    free(gram);
    free(old);
    return again;
}

void test_bases(void)
{
    static const size_t SIZES[] = {2, 7, 16, 33, 100};
    for (size_t k = 0; k < COUNT_OF(SIZES); k++) {
        size_t n = SIZES[k];
        float *first = NULL;
        const char *set;
        for (size_t s = 0; (set = cpu_kernel_set_name(s)); s++) {
            CpuBackend cpu;
            Error error;
            REQUIRE(cpu_backend(&cpu, set, 1, &error), &error);
            if (!cpu.set->bases)
                continue;
            float *basis = check_orthonormal(cpu.set->bases, n);
            float *again = check_vectors(cpu.set->bases, basis, n);
            for (size_t i = 0; first && i < n; i++)
                CHECK(first[i] == again[i], "%s has bits of its own", set);
            free(first);
            free(basis);
            first = again;
        }
        free(first);
    }
    report("small bases are orthonormal and rotate vectors, and the vector sets share their bits");
}
