/* What runs a planned graph. Models and training see hardware through this alone. */
#pragma once

#include "graph/graph.h"

/* One graph with its memory. The host reaches kept tensors as row-major, unpadded floats. */
typedef struct Executor Executor;
struct Executor {
    bool (*write)(Executor *self, Node node, const float *values, Error *error);
    bool (*read)(Executor *self, Node node, float *values, Error *error);
    /* Runs the steps numbered first .. first + count - 1, and allocates nothing. */
    bool (*run)(Executor *self, size_t first, size_t count, Error *error);
    void (*close)(Executor *self);
    size_t threads; /* of the host, that it keeps busy */
};

typedef struct Backend Backend;
struct Backend {
    const char *device, *kernels; /* for people, and for a run's record */
    size_t threads;               /* the most that an executor may take */
    /* The graph must outlive the executor. */
    Executor *(*open)(const Backend *self, const Graph *graph, Error *error);
};

static inline void executor_close(Executor *executor)
{
    if (executor)
        executor->close(executor);
}
