#include "training/device.h"

#include "base/memory.h"
#include "base/text.h"
#include "cpu/cpu.h"
#include "cuda/load.h"

#include <stdlib.h>
#include <string.h>

enum { DEVICE_AUTO, DEVICE_CPU, DEVICE_CUDA };

static const char *device_name(int index)
{
    return (const char *[]){"auto", "cpu", "cuda", NULL}[index];
}

#define AT(member) offsetof(DeviceSpec, member)
const Option DEVICE_OPTIONS[] = {
    {"device", OPTION_CHOICE, AT(device), "NAME",
     "where to compute; auto takes a GPU if one is usable", "auto", .choice = device_name},
    {"threads", OPTION_COUNT, AT(threads), "N",
     "never changes a result (default: as many cores as the network can keep busy)", .min = 1,
     .max = 1024},
    {0},
};

Backend *device_open(const DeviceSpec *spec, bool quiet, Error *error)
{
    Backend gpu;
    CudaState state = spec->device == DEVICE_CPU ? CUDA_ABSENT : cuda_backend(&gpu, NULL, error);
    if (state == CUDA_READY)
        return memcpy(allocate(1, sizeof gpu), &gpu, sizeof gpu);
    if (spec->device == DEVICE_CUDA) {
        error_prefix(error, "--device cuda: ");
        return NULL;
    }
    if (state == CUDA_BROKEN && !quiet)
        fprintf(stderr, "warning: using the cpu, since %s\n", error->message);
    CpuBackend *cpu = allocate(1, sizeof *cpu);
    if (cpu_backend(cpu, NULL, spec->threads == COUNT_UNSET ? 0 : spec->threads, error))
        return &cpu->backend;
    free(cpu);
    return NULL;
}

bool device_is_gpu(const Backend *backend)
{
    return strcmp(backend->device, "cuda") == 0;
}

char *device_describe(const Backend *backend, size_t threads)
{
    return device_is_gpu(backend) ? text_format("the gpu (%s, cuda)", backend->kernels)
                                  : text_format("the cpu (%s kernels, %zu thread%s)",
                                                backend->kernels, threads, threads == 1 ? "" : "s");
}
