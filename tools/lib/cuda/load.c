#include "cuda/load.h"

#include "base/machine.h"
#include "base/text.h"

#include <dlfcn.h>
#include <stdlib.h>
#include <unistd.h>

static char *plugin_path(const char *folder)
{
    char *own = folder ? NULL : program_folder();
    char *path = text_format("%s/%s", folder ? folder : own, CUDA_PLUGIN_FILE);
    free(own);
    return path;
}

static bool is_built(const char *folder, Error *error)
{
    char *path = plugin_path(folder);
    bool found =
        access(path, F_OK) == 0 || fail(error,
                                        "there is no CUDA back end: %s was not built. Install the "
                                        "CUDA Toolkit, and run make with nvcc on the PATH",
                                        path);
    free(path);
    return found;
}

const CudaPlugin *cuda_load(const char *folder, Error *error)
{
    if (!is_built(folder, error))
        return NULL;
    char *path = plugin_path(folder);
    void *library = dlopen(path, RTLD_NOW | RTLD_LOCAL);
    const CudaPlugin *plugin = library ? dlsym(library, CUDA_PLUGIN_SYMBOL) : NULL;
    if (!plugin)
        error_set(error, false, "the CUDA back end does not load: %s", dlerror());
    else if (plugin->layout != CUDA_PLUGIN_LAYOUT)
        error_set(error, false, "%s is from another build than this program; run make", path);
    free(path);
    return plugin && plugin->layout == CUDA_PLUGIN_LAYOUT ? plugin : NULL;
}

CudaState cuda_backend(Backend *backend, const char *folder, Error *error)
{
    if (!is_built(folder, error))
        return CUDA_ABSENT;
    /* The driver comes first, since loading cuBLAS in vain would slow every start. */
    if (!dlopen("libcuda.so.1", RTLD_LAZY | RTLD_LOCAL)) {
        error_set(error, false, "there is no NVIDIA driver (%s)", dlerror());
        return CUDA_ABSENT;
    }
    const CudaPlugin *plugin = cuda_load(folder, error);
    return plugin ? plugin->open(backend, error) : CUDA_BROKEN;
}
