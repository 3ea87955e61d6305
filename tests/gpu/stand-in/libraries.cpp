/* cuBLAS, cuSOLVER and cuFFT, on OpenBLAS and FFTW. Matrices are by columns in all of them. */
#include "cufft.h"
#include "cusolverDn.h"
#include "device.hpp"

#include <algorithm>
#include <cblas.h>
#include <cstdint>
#include <fftw3.h>
#include <map>
#include <vector>

extern "C" {
void ssyevd_(const char *, const char *, const int *, float *, const int *, float *, float *,
             const int *, int *, const int *, int *, size_t, size_t);
void sgeqrf_(const int *, const int *, float *, const int *, float *, float *, const int *, int *);
void sorgqr_(const int *, const int *, const int *, float *, const int *, const float *, float *,
             const int *, int *);
}

using namespace stand_in;

#define ENTER(capture, failure) \
    if (!enter(__func__, capture)) \
    return failure

static size_t floats(int count)
{
    return static_cast<size_t>(count) * sizeof(float);
}

static size_t extent(int rows, int cols, int leading)
{
    return floats(leading) * static_cast<size_t>(cols - 1) + floats(rows);
}

static void check_matrix(const char *call, const float *matrix, int rows, int cols, int leading)
{
    require(rows > 0 && cols > 0, call, "an empty matrix");
    require(leading >= rows, call, "a leading dimension is less than the rows");
    require(on_device(matrix, extent(rows, cols, leading)), call,
            "a matrix is not within device memory");
}

static bool apart(const void *a, size_t a_bytes, const void *b, size_t b_bytes)
{
    return static_cast<const char *>(a) + a_bytes <= b ||
           static_cast<const char *>(b) + b_bytes <= a;
}

struct cublasContext {
    cudaStream_t stream;
    bool has_workspace, pedantic;
};

cublasStatus_t cublasCreate(cublasHandle_t *handle)
{
    ENTER(NOT_CAPTURABLE, CUBLAS_STATUS_INTERNAL_ERROR);
    *handle = new cublasContext();
    return CUBLAS_STATUS_SUCCESS;
}

cublasStatus_t cublasDestroy(cublasHandle_t handle)
{
    delete handle;
    ENTER(NOT_CAPTURABLE, CUBLAS_STATUS_INTERNAL_ERROR);
    return CUBLAS_STATUS_SUCCESS;
}

cublasStatus_t cublasSetStream(cublasHandle_t handle, cudaStream_t stream)
{
    ENTER(CAPTURABLE, CUBLAS_STATUS_INTERNAL_ERROR);
    handle->stream = stream;
    handle->has_workspace = false;
    return CUBLAS_STATUS_SUCCESS;
}

cublasStatus_t cublasSetWorkspace(cublasHandle_t handle, void *workspace, size_t bytes)
{
    ENTER(CAPTURABLE, CUBLAS_STATUS_INTERNAL_ERROR);
    REQUIRE(on_device(workspace, bytes) && reinterpret_cast<uintptr_t>(workspace) % 256 == 0,
            "not aligned device memory");
    handle->has_workspace = true;
    return CUBLAS_STATUS_SUCCESS;
}

cublasStatus_t cublasSetMathMode(cublasHandle_t handle, cublasMath_t mode)
{
    ENTER(CAPTURABLE, CUBLAS_STATUS_INTERNAL_ERROR);
    handle->pedantic = mode == CUBLAS_PEDANTIC_MATH;
    return CUBLAS_STATUS_SUCCESS;
}

cublasStatus_t cublasSetAtomicsMode(cublasHandle_t, cublasAtomicsMode_t mode)
{
    ENTER(CAPTURABLE, CUBLAS_STATUS_INTERNAL_ERROR);
    REQUIRE(mode == CUBLAS_ATOMICS_NOT_ALLOWED, "sums would not repeat");
    return CUBLAS_STATUS_SUCCESS;
}

static void check_blas(const char *call, cublasHandle_t handle, const float *alpha,
                       const float *beta)
{
    require(handle->has_workspace || !capturing(), call,
            "without a workspace, it allocates in a capture");
    require(handle->pedantic, call, "the arithmetic may not be float32");
    require(!on_device(alpha, 1) && !on_device(beta, 1), call, "the factors belong on the host");
}

static CBLAS_TRANSPOSE turned(cublasOperation_t operation)
{
    return operation == CUBLAS_OP_T ? CblasTrans : CblasNoTrans;
}

/* Checks an operand that is rows x cols once the operation is applied, and is not the result. */
static void check_operand(const char *call, cublasOperation_t operation, const float *matrix,
                          int rows, int cols, int leading, const float *result, size_t result_bytes)
{
    if (operation == CUBLAS_OP_T)
        std::swap(rows, cols);
    check_matrix(call, matrix, rows, cols, leading);
    require(apart(matrix, extent(rows, cols, leading), result, result_bytes), call,
            "the result overlaps an operand");
}

cublasStatus_t cublasSgemm(cublasHandle_t handle, cublasOperation_t transa,
                           cublasOperation_t transb, int m, int n, int k, const float *alpha,
                           const float *a, int lda, const float *b, int ldb, const float *beta,
                           float *c, int ldc)
{
    ENTER(CAPTURABLE, CUBLAS_STATUS_INTERNAL_ERROR);
    check_blas(__func__, handle, alpha, beta);
    check_matrix(__func__, c, m, n, ldc);
    check_operand(__func__, transa, a, m, k, lda, c, extent(m, n, ldc));
    check_operand(__func__, transb, b, k, n, ldb, c, extent(m, n, ldc));
    enqueue(__func__, handle->stream, [=, times = *alpha, keep = *beta] {
        cblas_sgemm(CblasColMajor, turned(transa), turned(transb), m, n, k, times, a, lda, b, ldb,
                    keep, c, ldc);
    });
    return CUBLAS_STATUS_SUCCESS;
}

cublasStatus_t cublasSsyrk(cublasHandle_t handle, cublasFillMode_t uplo, cublasOperation_t trans,
                           int n, int k, const float *alpha, const float *a, int lda,
                           const float *beta, float *c, int ldc)
{
    ENTER(CAPTURABLE, CUBLAS_STATUS_INTERNAL_ERROR);
    check_blas(__func__, handle, alpha, beta);
    check_matrix(__func__, c, n, n, ldc);
    check_operand(__func__, trans, a, n, k, lda, c, extent(n, n, ldc));
    enqueue(__func__, handle->stream, [=, times = *alpha, keep = *beta] {
        cblas_ssyrk(CblasColMajor, uplo == CUBLAS_FILL_MODE_LOWER ? CblasLower : CblasUpper,
                    turned(trans), n, k, times, a, lda, keep, c, ldc);
    });
    return CUBLAS_STATUS_SUCCESS;
}

struct cusolverDnContext {
    cudaStream_t stream;
};

cusolverStatus_t cusolverDnCreate(cusolverDnHandle_t *handle)
{
    ENTER(NOT_CAPTURABLE, CUSOLVER_STATUS_INTERNAL_ERROR);
    *handle = new cusolverDnContext();
    return CUSOLVER_STATUS_SUCCESS;
}

cusolverStatus_t cusolverDnDestroy(cusolverDnHandle_t handle)
{
    delete handle;
    ENTER(NOT_CAPTURABLE, CUSOLVER_STATUS_INTERNAL_ERROR);
    return CUSOLVER_STATUS_SUCCESS;
}

cusolverStatus_t cusolverDnSetStream(cusolverDnHandle_t handle, cudaStream_t stream)
{
    ENTER(CAPTURABLE, CUSOLVER_STATUS_INTERNAL_ERROR);
    handle->stream = stream;
    return CUSOLVER_STATUS_SUCCESS;
}

/* Each routine's need is another, and the largest is not always the same one's. */
static int eigen_floats(int n)
{
    return 1 + 6 * n + 2 * n * n;
}

static int factor_floats(int n)
{
    return 64 * n;
}

static int expand_floats(int n)
{
    return 500 + n;
}

cusolverStatus_t cusolverDnSsyevd_bufferSize(cusolverDnHandle_t, cusolverEigMode_t,
                                             cublasFillMode_t, int n, const float *, int,
                                             const float *, int *lwork)
{
    ENTER(NOT_CAPTURABLE, CUSOLVER_STATUS_INTERNAL_ERROR);
    *lwork = eigen_floats(n);
    return CUSOLVER_STATUS_SUCCESS;
}

cusolverStatus_t cusolverDnSgeqrf_bufferSize(cusolverDnHandle_t, int, int n, float *, int,
                                             int *lwork)
{
    ENTER(NOT_CAPTURABLE, CUSOLVER_STATUS_INTERNAL_ERROR);
    *lwork = factor_floats(n);
    return CUSOLVER_STATUS_SUCCESS;
}

cusolverStatus_t cusolverDnSorgqr_bufferSize(cusolverDnHandle_t, int, int n, int, const float *,
                                             int, const float *, int *lwork)
{
    ENTER(NOT_CAPTURABLE, CUSOLVER_STATUS_INTERNAL_ERROR);
    *lwork = expand_floats(n);
    return CUSOLVER_STATUS_SUCCESS;
}

static void check_solver(const char *call, const float *vector, int n, const float *work, int lwork,
                         int needed, const int *info)
{
    require(on_device(vector, floats(n)) && on_device(info, sizeof *info), call,
            "a result is not within device memory");
    require(lwork >= needed && on_device(work, floats(lwork)), call, "the workspace is too small");
}

cusolverStatus_t cusolverDnSsyevd(cusolverDnHandle_t handle, cusolverEigMode_t jobz,
                                  cublasFillMode_t uplo, int n, float *a, int lda, float *w,
                                  float *work, int lwork, int *info)
{
    ENTER(NOT_CAPTURABLE, CUSOLVER_STATUS_INTERNAL_ERROR);
    check_matrix(__func__, a, n, n, lda);
    check_solver(__func__, w, n, work, lwork, eigen_floats(n), info);
    enqueue(__func__, handle->stream, [=] {
        const int room = 5 * n + 3;
        std::vector<int> integers(static_cast<size_t>(room));
        ssyevd_(jobz == CUSOLVER_EIG_MODE_VECTOR ? "V" : "N",
                uplo == CUBLAS_FILL_MODE_LOWER ? "L" : "U", &n, a, &lda, w, work, &lwork,
                integers.data(), &room, info, 1, 1);
    });
    return CUSOLVER_STATUS_SUCCESS;
}

cusolverStatus_t cusolverDnSgeqrf(cusolverDnHandle_t handle, int m, int n, float *a, int lda,
                                  float *tau, float *work, int lwork, int *info)
{
    ENTER(NOT_CAPTURABLE, CUSOLVER_STATUS_INTERNAL_ERROR);
    check_matrix(__func__, a, m, n, lda);
    check_solver(__func__, tau, std::min(m, n), work, lwork, factor_floats(n), info);
    enqueue(__func__, handle->stream, [=] { sgeqrf_(&m, &n, a, &lda, tau, work, &lwork, info); });
    return CUSOLVER_STATUS_SUCCESS;
}

cusolverStatus_t cusolverDnSorgqr(cusolverDnHandle_t handle, int m, int n, int k, float *a, int lda,
                                  const float *tau, float *work, int lwork, int *info)
{
    ENTER(NOT_CAPTURABLE, CUSOLVER_STATUS_INTERNAL_ERROR);
    REQUIRE(m >= n && n >= k, "more columns than rows, or more reflections than columns");
    check_matrix(__func__, a, m, n, lda);
    check_solver(__func__, tau, k, work, lwork, expand_floats(n), info);
    enqueue(__func__, handle->stream,
            [=] { sorgqr_(&m, &n, &k, a, &lda, tau, work, &lwork, info); });
    return CUSOLVER_STATUS_SUCCESS;
}

/* Number i of signal b is at b * distance + i * stride. */
struct Layout {
    int length, stride, distance;

    size_t count(int batch) const
    {
        int last = (batch - 1) * distance + (length - 1) * stride;
        return static_cast<size_t>(last) + 1;
    }
};

struct Plan {
    cufftType type;
    int batch;
    Layout reals, modes;
    cudaStream_t stream;
};

static std::map<cufftHandle, Plan> plans;

cufftResult cufftPlanMany(cufftHandle *plan, int rank, int *n, int *inembed, int istride, int idist,
                          int *onembed, int ostride, int odist, cufftType type, int batch)
{
    static cufftHandle last;
    ENTER(NOT_CAPTURABLE, CUFFT_INTERNAL_ERROR);
    REQUIRE(rank == 1 && *n >= 1 && batch >= 1, "a bad size");
    bool forwards = type == CUFFT_R2C;
    int modes = *n / 2 + 1, before = forwards ? *n : modes, after = forwards ? modes : *n;
    Layout in = {before, 1, before}, out = {after, 1, after};
    if (inembed && onembed) {
        REQUIRE(*inembed >= before && *onembed >= after, "a signal does not fit its storage");
        in = {before, istride, idist};
        out = {after, ostride, odist};
    }
    *plan = ++last;
    plans[*plan] = {type, batch, forwards ? in : out, forwards ? out : in, nullptr};
    return CUFFT_SUCCESS;
}

cufftResult cufftSetStream(cufftHandle plan, cudaStream_t stream)
{
    ENTER(CAPTURABLE, CUFFT_INTERNAL_ERROR);
    plans.at(plan).stream = stream;
    return CUFFT_SUCCESS;
}

static void transform(const Plan &plan, float *reals, fftwf_complex *modes)
{
    const Layout &r = plan.reals, &m = plan.modes;
    bool forwards = plan.type == CUFFT_R2C;
    for (int b = 0; !forwards && b < plan.batch; b++)
        for (int k : {0, r.length % 2 ? 0 : r.length / 2})
            require(!(fabsf(modes[b * m.distance + k * m.stride][1]) > 0), "cufftExecC2R",
                    "the input is not Hermitian");
    fftwf_plan made = forwards ? fftwf_plan_many_dft_r2c(1, &r.length, plan.batch, reals, nullptr,
                                                         r.stride, r.distance, modes, nullptr,
                                                         m.stride, m.distance, FFTW_ESTIMATE)
                               : fftwf_plan_many_dft_c2r(1, &r.length, plan.batch, modes, nullptr,
                                                         m.stride, m.distance, reals, nullptr,
                                                         r.stride, r.distance, FFTW_ESTIMATE);
    fftwf_execute(made);
    fftwf_destroy_plan(made);
    /* Out of place, either way may overwrite its input once strides are given. */
    std::fill_n(forwards ? reals : *modes, forwards ? r.count(plan.batch) : 2 * m.count(plan.batch),
                NAN);
}

static cufftResult execute(const char *call, const Plan &plan, cufftType type, float *reals,
                           float2 *modes)
{
    if (!enter(call, CAPTURABLE))
        return CUFFT_INTERNAL_ERROR;
    size_t real_bytes = plan.reals.count(plan.batch) * sizeof *reals,
           mode_bytes = plan.modes.count(plan.batch) * sizeof *modes;
    require(plan.type == type, call, "the plan is for the other direction");
    require(on_device(reals, real_bytes) && on_device(modes, mode_bytes), call,
            "not within device memory");
    require(apart(reals, real_bytes, modes, mode_bytes), call,
            "the plan is not for a transform in place");
    require(reinterpret_cast<uintptr_t>(reals) % sizeof *modes == 0, call,
            "reals must be aligned as complex numbers");
    enqueue(call, plan.stream,
            [=] { transform(plan, reals, reinterpret_cast<fftwf_complex *>(modes)); });
    return CUFFT_SUCCESS;
}

cufftResult cufftExecR2C(cufftHandle plan, float *in, float2 *out)
{
    return execute(__func__, plans.at(plan), CUFFT_R2C, in, out);
}

cufftResult cufftExecC2R(cufftHandle plan, float2 *in, float *out)
{
    return execute(__func__, plans.at(plan), CUFFT_C2R, out, in);
}

cufftResult cufftDestroy(cufftHandle plan)
{
    REQUIRE(plans.erase(plan) == 1, "no such plan");
    ENTER(NOT_CAPTURABLE, CUFFT_INTERNAL_ERROR);
    return CUFFT_SUCCESS;
}
