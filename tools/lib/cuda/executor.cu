/* A graph on the GPU: one block of memory, one stream, and the step as one captured CUDA graph. */
#include "cuda/executor.cuh"

#include "cuda/libraries.cuh"
#include "graph/soap.h"

struct CudaExecutor {
    Executor executor;
    Encoder *encoder;
    void *memory;
    cudaGraphExec_t step;
};

static Encoder &encoder_of(Executor *self)
{
    return *reinterpret_cast<CudaExecutor *>(self)->encoder;
}

static bool verdict(const Encoder &encoder, Error *error)
{
    if (encoder.failed)
        *error = encoder.error;
    return !encoder.failed;
}

/* Waits, so that the caller may use or free the host's side at once. */
static bool copy(Encoder &encoder, Matrix to, Matrix from, cudaMemcpyKind way, Error *error)
{
    const size_t size = sizeof(float), row = to.cols * size;
    bool whole = to.rows == 1 || (to.stride == to.cols && from.stride == from.cols);
    if (!encoder.failed && to.rows * row > 0) {
        check(encoder,
              whole ? cudaMemcpyAsync(to.data, from.data, to.rows * row, way, encoder.stream)
                    : cudaMemcpy2DAsync(to.data, to.stride * size, from.data, from.stride * size,
                                        row, to.rows, way, encoder.stream),
              "copying to or from the GPU");
        check(encoder, cudaStreamSynchronize(encoder.stream), "copying to or from the GPU");
    }
    return verdict(encoder, error);
}

static bool write_tensor(Executor *self, Node node, const float *values, Error *error)
{
    Matrix to = matrix_of(encoder_of(self), node);
    return copy(encoder_of(self), to, {const_cast<float *>(values), to.rows, to.cols, to.cols},
                cudaMemcpyHostToDevice, error);
}

static bool read_tensor(Executor *self, Node node, float *values, Error *error)
{
    Matrix from = matrix_of(encoder_of(self), node);
    return copy(encoder_of(self), {values, from.rows, from.cols, from.cols}, from,
                cudaMemcpyDeviceToHost, error);
}

static bool run_steps(Executor *self, size_t first, size_t count, Error *error)
{
    Encoder &encoder = encoder_of(self);
    encode_set_step(encoder, first);
    for (size_t step = first; step < first + count && !encoder.failed; step++) {
        if (is_irregular(encoder, step))
            encode_irregular_step(encoder);
        else
            check(encoder,
                  cudaGraphLaunch(reinterpret_cast<CudaExecutor *>(self)->step, encoder.stream),
                  "launching a step");
        encode_after_step(encoder, step);
    }
    libraries_finish(encoder);
    return verdict(encoder, error);
}

/* A failure here loses nothing, and there is nobody to tell. */
static void close_executor(Executor *self)
{
    CudaExecutor *cuda = reinterpret_cast<CudaExecutor *>(self);
    Encoder &encoder = *cuda->encoder;
    if (encoder.stream)
        check(encoder, cudaStreamSynchronize(encoder.stream), "the last step");
    if (cuda->step)
        check(encoder, cudaGraphExecDestroy(cuda->step), "destroying a graph");
    libraries_free(encoder);
    if (cuda->memory)
        check(encoder, cudaFree(cuda->memory), "freeing memory");
    if (encoder.stream)
        check(encoder, cudaStreamDestroy(encoder.stream), "destroying a stream");
    delete cuda->encoder;
    delete cuda;
}

/* Makes the dry pass, whose addresses are never used. Only a missing operand's may be NULL. */
static CudaExecutor *rehearse(const Graph *graph, CudaCost *cost)
{
    Encoder &encoder = *new Encoder();
    encoder.graph = graph;
    encoder.libraries = libraries_new();
    encoder.dry = true;
    encoder.constants = encoder.scratch = reinterpret_cast<char *>(4096);
    encoder.tensors = reinterpret_cast<float *>(4096);
    encode_step(encoder);
    *cost = encoder.cost;
    if (is_irregular(encoder, 0))
        encode_irregular_step(encoder);
    encode_after_step(encoder, SOAP_INTERVAL);
    encoder.dry = false;
    return new CudaExecutor{
        {write_tensor, read_tensor, run_steps, close_executor, 1}, &encoder, nullptr, nullptr};
}

/* The step's number, the constants, scratch, and last the tensors. */
static void allocate_memory(CudaExecutor *cuda)
{
    Encoder &encoder = *cuda->encoder;
    const size_t header = 256, constants = encoder.host_constants.size();
    size_t bytes =
        header + constants + encoder.scratch_bytes + encoder.graph->floats * sizeof(float);
    if (!reserve_bytes(encoder, &cuda->memory, bytes))
        return;
    encoder.step = static_cast<size_t *>(cuda->memory);
    encoder.constants = static_cast<char *>(cuda->memory) + header;
    encoder.scratch = encoder.constants + constants;
    encoder.tensors = reinterpret_cast<float *>(encoder.scratch + encoder.scratch_bytes);
    if (constants > 0)
        check(encoder,
              cudaMemcpyAsync(encoder.constants, encoder.host_constants.data(), constants,
                              cudaMemcpyHostToDevice, encoder.stream),
              "copying to the GPU");
}

/* A library may allocate, or load a kernel, at the first call of each shape, and a capture forbids
 * both. So every call is made once before. The tensors then start as zeros. */
static void warm_up(Encoder &encoder)
{
    encoder.warming = true;
    encode_step(encoder);
    encoder.warming = false;
    if (!encoder.failed)
        check(encoder,
              cudaMemsetAsync(encoder.tensors, 0, encoder.graph->floats * sizeof(float),
                              encoder.stream),
              "clearing memory");
    check(encoder, cudaStreamSynchronize(encoder.stream), "the libraries' first calls");
}

static void capture(CudaExecutor *cuda)
{
    Encoder &encoder = *cuda->encoder;
    cudaGraph_t graph = nullptr;
    if (!check(encoder, cudaStreamBeginCapture(encoder.stream, cudaStreamCaptureModeThreadLocal),
               "starting a capture"))
        return;
    encode_step(encoder);
    if (check(encoder, cudaStreamEndCapture(encoder.stream, &graph), "capturing a step"))
        check(encoder, cudaGraphInstantiateWithFlags(&cuda->step, graph, 0),
              "instantiating a step");
    if (graph)
        check(encoder, cudaGraphDestroy(graph), "destroying a graph");
}

Executor *cuda_open(const Backend *, const Graph *graph, Error *error)
{
    CudaCost cost;
    CudaExecutor *cuda = rehearse(graph, &cost);
    Encoder &encoder = *cuda->encoder;
    if (!encoder.failed &&
        check(encoder, cudaStreamCreateWithFlags(&encoder.stream, cudaStreamNonBlocking),
              "creating a stream"))
        allocate_memory(cuda);
    libraries_start(encoder);
    if (!encoder.failed)
        warm_up(encoder);
    for (Node node = 0; node < graph->tensor_count; node++)
        if (graph->tensors[node].values)
            write_tensor(&cuda->executor, node, graph->tensors[node].values, error);
    if (!encoder.failed)
        capture(cuda);
    if (verdict(encoder, error))
        return &cuda->executor;
    close_executor(&cuda->executor);
    return nullptr;
}

CudaCost cuda_cost(const Graph *graph)
{
    CudaCost cost;
    close_executor(&rehearse(graph, &cost)->executor);
    return cost;
}
