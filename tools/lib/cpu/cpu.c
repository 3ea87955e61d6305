/* Chooses the kernels at run time. Only their own files are compiled for AVX. */
#include "cpu/cpu.h"

#include "base/machine.h"
#include "base/text.h"
#include "cpu/blas.h"
#include "cpu/executor.h"
#include "cpu/strips.h"

#include <stdlib.h>
#include <string.h>

/* With fewer, a strip spans so much of its axis that nearly every neuron is live in it. */
enum { LEAST_STRIP_POINTS = 4 * STRIP_POINTS };

static const KernelSet *usable_set(size_t index)
{
    const KernelSet *sets[3];
    size_t count = 0;
#ifdef REPNN_X86_KERNELS
    if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma")) {
        if (__builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512dq"))
            sets[count++] = &AVX512_KERNELS;
        sets[count++] = &AVX2_KERNELS;
    }
#endif
    sets[count++] = &PORTABLE_KERNELS;
    return index < count ? sets[index] : NULL;
}

const char *cpu_kernel_set_name(size_t index)
{
    const KernelSet *set = usable_set(index);
    return set ? set->name : NULL;
}

static const KernelSet *find_set(const char *name, Error *error)
{
    Text names = {0};
    const KernelSet *set;
    for (size_t i = 0; (set = usable_set(i)) && strcmp(set->name, name) != 0; i++)
        text_join(&names, ", ", set->name);
    if (!set)
        error_set(error, false, "REPNN_KERNELS asks for '%s', but this processor runs only: %s",
                  name, names.data);
    free(names.data);
    return set;
}

bool cpu_backend(CpuBackend *cpu, const char *kernels, size_t threads, Error *error)
{
    if (!kernels)
        kernels = getenv("REPNN_KERNELS");
    const KernelSet *set = kernels && *kernels ? find_set(kernels, error) : usable_set(0);
    if (!set || (set == &PORTABLE_KERNELS && !blas_load(error)))
        return false;
    Backend backend = {"cpu", set->name, threads ? threads : usable_threads(), cpu_open};
    *cpu = (CpuBackend){backend, set, .fit_threads = threads == 0,
                        .least_strip_points = set->on_strips[0] ? LEAST_STRIP_POINTS : SIZE_MAX};
    return true;
}
