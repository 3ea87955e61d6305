/* The step as one would write it on OpenBLAS: one call a product, then a pass for the epilogue.
 * Everything else is the vector set's, so the comparison is of the products alone. */
#include "bench.h"

#include "cpu/blas.h"

static const KernelSet *vector_set;

static void product(const Call *call, const Worker *worker)
{
    blas_product(call, (Range){0, call->out[0].rows});
    Call rest = *call;
    rest.in[0] = call->out[0];
    vector_set->run[OP_EPILOGUE](&rest, worker);
}

bool openblas_backend(CpuBackend *cpu, const CpuBackend *vector, Error *error)
{
    static KernelSet set;
    vector_set = vector->set;
    set = *vector_set;
    set.run[OP_PRODUCT] = product;
    *cpu = *vector;
    cpu->set = &set;
    cpu->least_strip_points = SIZE_MAX; /* strips have products of their own */
    return blas_load(error);
}
