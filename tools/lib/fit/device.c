#include "fit/device.h"

#include "base/memory.h"
#include "cpu/cpu.h"

#include <stdlib.h>

enum { DEVICE_AUTO, DEVICE_CPU, DEVICE_CUDA };

static const char *device_name(int index)
{
    return (const char *[]){"auto", "cpu", "cuda", NULL}[index];
}

#define AT(member) offsetof(DeviceSpec, member)
const Option DEVICE_OPTIONS[] = {
    {"device", OPTION_CHOICE, AT(device), "NAME", "where to compute; this build has only the cpu",
     "auto", .choice = device_name},
    {"threads", OPTION_COUNT, AT(threads), "N",
     "never changes a result (default: as many cores as the network can keep busy)", .min = 1,
     .max = 1024},
    {0},
};

Backend *device_open(const DeviceSpec *spec, Error *error)
{
    if (spec->device == DEVICE_CUDA) {
        error_set(error, false, "this build has no CUDA back end; use --device cpu");
        return NULL;
    }
    CpuBackend *cpu = allocate(1, sizeof *cpu);
    if (cpu_backend(cpu, NULL, spec->threads == COUNT_UNSET ? 0 : spec->threads, error))
        return &cpu->backend;
    free(cpu);
    return NULL;
}
