#include "cuda/libraries.cuh"

#include "cuda/launch.cuh"

#include <climits>
#include <cublas_v2.h>
#include <cufft.h>
#include <cusolverDn.h>

/* What NVIDIA recommends for its largest GPUs. Given this, cuBLAS allocates nothing in a capture.
 */
constexpr size_t BLAS_WORK_BYTES = size_t{32} << 20;

struct Plan {
    int length, count;
    bool inverse, made;
    cufftHandle handle;
};

/* cuSOLVER's verdict on its last call, and the first that was bad. */
struct Verdicts {
    int last, bad;
};

struct Libraries {
    cublasHandle_t blas;
    cusolverDnHandle_t solver;
    std::vector<Plan> plans;
    std::vector<Matrix> squares; /* one of each size that cuSOLVER will get */
    void *blas_work;
    float *solver_work, *values; /* eigenvalues, or the factors of reflections */
    Verdicts *verdicts;
    int solver_floats;
};

/* Success is 0 in all three. */
static bool check_library(Encoder &encoder, int status, const char *what)
{
    if (status != 0)
        encoder_fail(encoder, "%s failed with status %d", what, status);
    return !encoder.failed;
}

#define CALL(function, ...) \
    (!encoder.failed && check_library(encoder, function(__VA_ARGS__), #function))

static int narrow(Encoder &encoder, size_t count)
{
    if (count > INT_MAX)
        encoder_fail(
            encoder,
            "a matrix has a side of %zu, and CUDA's libraries take %d; try a smaller --batch",
            count, INT_MAX);
    return static_cast<int>(count);
}

template <class Item> static bool reserve(Encoder &encoder, Item **items, size_t bytes)
{
    return !encoder.failed && check(encoder, cudaMalloc(reinterpret_cast<void **>(items), bytes),
                                    "allocating a library's workspace");
}

static bool start_blas(Encoder &encoder, Libraries &libraries)
{
    /* Setting the stream resets the workspace. Pedantic arithmetic rules out TF32, and whatever
     * emulation the environment asks for. */
    return CALL(cublasCreate, &libraries.blas) &&
           CALL(cublasSetStream, libraries.blas, encoder.stream) &&
           reserve(encoder, &libraries.blas_work, BLAS_WORK_BYTES) &&
           CALL(cublasSetWorkspace, libraries.blas, libraries.blas_work, BLAS_WORK_BYTES) &&
           CALL(cublasSetMathMode, libraries.blas, CUBLAS_PEDANTIC_MATH) &&
           CALL(cublasSetAtomicsMode, libraries.blas, CUBLAS_ATOMICS_NOT_ALLOWED);
}

static bool start_plan(Encoder &encoder, Plan &plan)
{
    int modes = plan.length / 2 + 1;
    /* Without the two sizes, cuFFT would ignore the strides. */
    int *before = plan.inverse ? &modes : &plan.length,
        *after = plan.inverse ? &plan.length : &modes;
    plan.made = CALL(cufftPlanMany, &plan.handle, 1, &plan.length, before, plan.count, 1, after,
                     plan.count, 1, plan.inverse ? CUFFT_C2R : CUFFT_R2C, plan.count);
    return plan.made && CALL(cufftSetStream, plan.handle, encoder.stream);
}

static bool measure_solver(Encoder &encoder, Libraries &libraries, float *matrix, int n)
{
    int needs[3] = {};
    bool ok = CALL(cusolverDnSsyevd_bufferSize, libraries.solver, CUSOLVER_EIG_MODE_VECTOR,
                   CUBLAS_FILL_MODE_LOWER, n, matrix, n, libraries.values, &needs[0]) &&
              CALL(cusolverDnSgeqrf_bufferSize, libraries.solver, n, n, matrix, n, &needs[1]) &&
              CALL(cusolverDnSorgqr_bufferSize, libraries.solver, n, n, n, matrix, n,
                   libraries.values, &needs[2]);
    for (int need : needs)
        libraries.solver_floats = need > libraries.solver_floats ? need : libraries.solver_floats;
    return ok;
}

static bool start_solver(Encoder &encoder, Libraries &libraries)
{
    size_t longest = 0;
    for (const Matrix &square : libraries.squares)
        longest = max_size(longest, square.rows);
    bool ok =
        CALL(cusolverDnCreate, &libraries.solver) &&
        CALL(cusolverDnSetStream, libraries.solver, encoder.stream) &&
        reserve(encoder, &libraries.values, longest * sizeof(float)) &&
        reserve(encoder, &libraries.verdicts, sizeof(Verdicts)) &&
        check(encoder, cudaMemsetAsync(libraries.verdicts, 0, sizeof(Verdicts), encoder.stream),
              "clearing memory");
    for (const Matrix &square : libraries.squares)
        ok = ok &&
             measure_solver(encoder, libraries, encoder.tensors, static_cast<int>(square.rows));
    return ok && reserve(encoder, &libraries.solver_work,
                         static_cast<size_t>(libraries.solver_floats) * sizeof(float));
}

Libraries *libraries_new()
{
    return new Libraries();
}

void libraries_start(Encoder &encoder)
{
    Libraries &libraries = *encoder.libraries;
    start_blas(encoder, libraries);
    for (Plan &plan : libraries.plans)
        start_plan(encoder, plan);
    if (!libraries.squares.empty())
        start_solver(encoder, libraries);
}

void libraries_free(Encoder &encoder)
{
    Libraries *libraries = encoder.libraries;
    if (libraries->blas)
        check_library(encoder, cublasDestroy(libraries->blas), "cublasDestroy");
    if (libraries->solver)
        check_library(encoder, cusolverDnDestroy(libraries->solver), "cusolverDnDestroy");
    for (const Plan &plan : libraries->plans)
        if (plan.made)
            check_library(encoder, cufftDestroy(plan.handle), "cufftDestroy");
    void *blocks[] = {libraries->blas_work, libraries->solver_work, libraries->values,
                      libraries->verdicts};
    for (void *block : blocks)
        if (block)
            check(encoder, cudaFree(block), "freeing memory");
    delete libraries;
}

/* Read by columns, each matrix is its transpose, and out^T = b^T a^T. */
void multiply(Encoder &encoder, Matrix a, bool transpose_a, Matrix b, bool transpose_b, Matrix out)
{
    const float one = 1, zero = 0;
    int m = narrow(encoder, out.cols), n = narrow(encoder, out.rows),
        k = narrow(encoder, transpose_a ? a.rows : a.cols);
    cublasOperation_t first = transpose_b ? CUBLAS_OP_T : CUBLAS_OP_N;
    cublasOperation_t second = transpose_a ? CUBLAS_OP_T : CUBLAS_OP_N;
    if (launching(encoder))
        (void)CALL(cublasSgemm, encoder.libraries->blas, first, second, m, n, k, &one, b.data,
                   narrow(encoder, b.stride), a.data, narrow(encoder, a.stride), &zero, out.data,
                   narrow(encoder, out.stride));
}

/* Our upper half is their lower one. */
void accumulate_gram(Encoder &encoder, Matrix a, float add, float keep, Matrix gram)
{
    if (launching(encoder))
        (void)CALL(cublasSsyrk, encoder.libraries->blas, CUBLAS_FILL_MODE_LOWER, CUBLAS_OP_T,
                   narrow(encoder, a.rows), narrow(encoder, a.cols), &add, a.data,
                   narrow(encoder, a.stride), &keep, gram.data, narrow(encoder, gram.stride));
}

static const Plan &find_plan(Libraries &libraries, int length, int count, bool inverse)
{
    for (const Plan &plan : libraries.plans)
        if (plan.length == length && plan.count == count && plan.inverse == inverse)
            return plan;
    libraries.plans.push_back({length, count, inverse, false, 0});
    return libraries.plans.back();
}

void transform(Encoder &encoder, float *signals, float2 *modes, size_t length, size_t count,
               bool inverse)
{
    narrow(encoder, length * count);
    const Plan &plan =
        find_plan(*encoder.libraries, narrow(encoder, length), narrow(encoder, count), inverse);
    if (launching(encoder))
        (void)(inverse ? CALL(cufftExecC2R, plan.handle, modes, signals)
                       : CALL(cufftExecR2C, plan.handle, signals, modes));
}

static bool solving(Encoder &encoder, Matrix matrix)
{
    bool known = false;
    for (const Matrix &square : encoder.libraries->squares)
        known = known || square.rows == matrix.rows;
    if (!known)
        encoder.libraries->squares.push_back(matrix);
    return launching(encoder);
}

/* On the device, so that the host need not wait. */
static void keep_verdict(Encoder &encoder)
{
    Verdicts *verdicts = encoder.libraries->verdicts;
    each(encoder, 1, 1, [=] __device__(size_t, size_t) {
        verdicts->bad = verdicts->bad ? verdicts->bad : verdicts->last;
    });
}

void eigenvectors(Encoder &encoder, Matrix matrix)
{
    const Libraries &libraries = *encoder.libraries;
    int n = narrow(encoder, matrix.rows);
    if (solving(encoder, matrix) &&
        CALL(cusolverDnSsyevd, libraries.solver, CUSOLVER_EIG_MODE_VECTOR, CUBLAS_FILL_MODE_LOWER,
             n, matrix.data, n, libraries.values, libraries.solver_work, libraries.solver_floats,
             &libraries.verdicts->last))
        keep_verdict(encoder);
}

void orthonormalise(Encoder &encoder, Matrix matrix)
{
    const Libraries &libraries = *encoder.libraries;
    int n = narrow(encoder, matrix.rows);
    if (solving(encoder, matrix) &&
        CALL(cusolverDnSgeqrf, libraries.solver, n, n, matrix.data, n, libraries.values,
             libraries.solver_work, libraries.solver_floats, &libraries.verdicts->last))
        keep_verdict(encoder);
    if (solving(encoder, matrix) &&
        CALL(cusolverDnSorgqr, libraries.solver, n, n, n, matrix.data, n, libraries.values,
             libraries.solver_work, libraries.solver_floats, &libraries.verdicts->last))
        keep_verdict(encoder);
}

void libraries_finish(Encoder &encoder)
{
    Verdicts verdicts = {};
    if (encoder.libraries->verdicts)
        check(encoder,
              cudaMemcpyAsync(&verdicts, encoder.libraries->verdicts, sizeof verdicts,
                              cudaMemcpyDeviceToHost, encoder.stream),
              "copying from the GPU");
    if (check(encoder, cudaStreamSynchronize(encoder.stream), "a step") && verdicts.bad)
        encoder_fail(encoder, "cuSOLVER could not find SOAP's bases (info %d); try a lower --lr",
                     verdicts.bad);
}
