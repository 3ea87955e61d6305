/* gpu-check FOLDER operations [NAME] | training [MODEL] | speed ROW... | estimate ROW...
 * FOLDER holds the back end's library. */
#include "../unit/check.h"
#include "checks.h"

#include "cpu/cpu.h"
#include "cuda/load.h"

#include <stdio.h>
#include <string.h>

int main(int argc, char **argv)
{
    Error error;
    Backend gpu;
    CpuBackend cpu;
    REQUIRE(argc >= 3 || fail(&error, "name a folder and a check"), &error);
    const char *folder = argv[1], *part = argv[2];
    bool estimate = strcmp(part, "estimate") == 0;
    REQUIRE(estimate || cuda_backend(&gpu, folder, &error) == CUDA_READY, &error);
    REQUIRE(cpu_backend(&cpu, NULL, 1, &error), &error);
    if (estimate || strcmp(part, "speed") == 0) {
        const CudaPlugin *plugin = cuda_load(folder, &error);
        REQUIRE(plugin, &error);
        print_speeds(plugin, estimate ? NULL : &gpu, argv + 3, (size_t)argc - 3);
        return 0;
    }
    printf("# the %s against the %s kernels\n", gpu.kernels, cpu.backend.kernels);
    if (strcmp(part, "training") == 0)
        check_training(&gpu, &cpu.backend, argv[3]);
    else
        check_operations(&gpu, &cpu.backend, argv[3]);
    return end_of_tests();
}
