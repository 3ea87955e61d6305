#include "cpu/executor.h"

#include "base/team.h"
#include "cpu/blas.h"
#include "cpu/fft.h"
#include "cpu/strips.h"

#include <stdlib.h>
#include <string.h>
#ifdef __x86_64__
#include <xmmintrin.h>
#endif

/* With less arithmetic in a step than this, a thread mostly waits for the others. */
static const double FLOPS_PER_THREAD = 2e7;

typedef struct {
    Executor executor;
    Layout layout;
    const Graph *graph; /* the layout's */
    const KernelSet *set;
    size_t threads, nodes_per_thread, floats_per_thread;
    float *memory; /* the graph's tensors, then each thread's packed block */
    FormulaNode *nodes;
    Team *team;
    size_t step;
    Call *calls; /* one for each operation, and more for the further phases of SOAP's */
    size_t call_count;
    Kernel **kernels; /* one for each call */
    Matrix *picked;   /* those of all calls */
} CpuExecutor;

/* Saturated neurons and Adam's moments decay into denormals, which are many times slower.
 * Returns the mode to restore. */
static unsigned long flush_denormals(void)
{
    unsigned long mode = 0;
#if defined(__x86_64__)
    mode = _mm_getcsr();
    _mm_setcsr((unsigned)mode | 0x8040U); /* flush to zero; denormals are zero */
#elif defined(__aarch64__)
    __asm__ volatile("mrs %0, fpcr" : "=r"(mode));
    __asm__ volatile("msr fpcr, %0" : : "r"(mode | 1UL << 24));
#endif
    return mode;
}

static void restore_denormals(unsigned long mode)
{
#if defined(__x86_64__)
    _mm_setcsr((unsigned)mode);
#elif defined(__aarch64__)
    __asm__ volatile("msr fpcr, %0" : : "r"(mode));
#else
    (void)mode;
#endif
}

static Matrix matrix_of(const CpuExecutor *cpu, Node node)
{
    Tensor tensor = graph_shape(cpu->graph, node);
    return (Matrix){node ? cpu->memory + tensor.offset : NULL, tensor.rows, tensor.cols,
                    tensor.stride};
}

static bool write_tensor(Executor *self, Node node, const float *values, Error *error)
{
    (void)error;
    Matrix matrix = matrix_of((CpuExecutor *)self, node);
    for (size_t i = 0; i < matrix.rows; i++)
        memcpy(row_of(&matrix, i), values + i * matrix.cols, matrix.cols * sizeof *values);
    return true;
}

static bool read_tensor(Executor *self, Node node, float *values, Error *error)
{
    (void)error;
    Matrix matrix = matrix_of((CpuExecutor *)self, node);
    for (size_t i = 0; i < matrix.rows; i++)
        memcpy(values + i * matrix.cols, row_of(&matrix, i), matrix.cols * sizeof *values);
    return true;
}

static void run_share(void *context, size_t op, size_t share, size_t shares)
{
    const CpuExecutor *cpu = context;
    Worker worker = {share,
                     shares,
                     cpu->step,
                     .packed = cpu->memory + cpu->graph->floats + share * cpu->floats_per_thread,
                     .nodes = cpu->nodes + share * cpu->nodes_per_thread,
                     .multiply = cpu->set->multiply,
                     .bases = cpu->set->bases};
    unsigned long mode = flush_denormals();
    cpu->kernels[op](&cpu->calls[op], &worker);
    restore_denormals(mode);
}

static bool run_steps(Executor *self, size_t first, size_t count, Error *error)
{
    (void)error;
    CpuExecutor *cpu = (CpuExecutor *)self;
    for (cpu->step = first; cpu->step < first + count; cpu->step++)
        team_run(cpu->team, run_share, cpu, cpu->call_count);
    return true;
}

static void close_executor(Executor *self)
{
    CpuExecutor *cpu = (CpuExecutor *)self;
    for (size_t i = 0; i < cpu->call_count; i++)
        fft_release(cpu->calls[i].plan);
    team_free(cpu->team);
    free(cpu->memory);
    free(cpu->nodes);
    free(cpu->calls);
    free(cpu->kernels);
    free(cpu->picked);
    layout_clear(&cpu->layout);
    free(cpu);
}

static size_t useful_threads(const Graph *graph)
{
    /* A number that passes through memory costs about as much as this many products' flops. */
    enum { FLOPS_PER_NUMBER = 32 };
    double flops = graph_product_flops(graph) + graph_soap_flops(graph) +
                   FLOPS_PER_NUMBER * (double)graph->floats;
    return max_size(1, (size_t)(flops / FLOPS_PER_THREAD));
}

static bool allocate_memory(CpuExecutor *cpu, Error *error)
{
    const Graph *graph = cpu->graph;
    cpu->floats_per_thread = PACKED_FLOATS;
    for (const Op *op = graph->ops; op < graph->ops + graph->op_count; op++) {
        if (op->formula)
            cpu->nodes_per_thread = max_size(cpu->nodes_per_thread, op->formula->pool.count);
        cpu->floats_per_thread =
            max_size(cpu->floats_per_thread,
                     max_size(fft_scratch_floats(op), layout_scratch_floats(&cpu->layout, op)));
        if (op->kind == OP_FACTORS) /* one row of products */
            cpu->floats_per_thread =
                max_size(cpu->floats_per_thread, graph_shape(graph, op->in[IN_HEAD]).stride);
    }
    cpu->memory = allocate_large(graph->floats + cpu->threads * cpu->floats_per_thread,
                                 sizeof(float), "a network of this size at this batch", error);
    if (cpu->memory)
        cpu->nodes = allocate_large(cpu->threads * cpu->nodes_per_thread, sizeof(FormulaNode),
                                    "evaluating the problem", error);
    return cpu->nodes;
}

static Kernel *choose_kernel(const CpuExecutor *cpu, Call *call)
{
    if (layout_bind(&cpu->layout, call))
        return cpu->set->on_strips[strip_kind(call->op)];
    return (cpu->set->run[call->op->kind] ? cpu->set : &PORTABLE_KERNELS)->run[call->op->kind];
}

static void bind_calls(CpuExecutor *cpu)
{
    const Graph *graph = cpu->graph;
    Matrix *picked = cpu->picked = allocate(graph_pick_count(graph), sizeof(Matrix));
    cpu->calls = allocate(graph->op_count + SOAP_PHASES, sizeof(Call));
    cpu->kernels = allocate(graph->op_count + SOAP_PHASES, sizeof(Kernel *));
    for (size_t i = 0; i < graph->op_count; i++) {
        Call *call = &cpu->calls[cpu->call_count];
        call->op = &graph->ops[i];
        Kernel *kernel = cpu->kernels[cpu->call_count++] = choose_kernel(cpu, call);
        call->picked = picked;
        call->plan = fft_plan(call->op, cpu->memory + graph->floats);
        for (size_t k = 0; k < OP_INPUTS; k++)
            call->in[k] = matrix_of(cpu, call->op->in[k]);
        for (size_t k = 0; k < OP_OUTPUTS; k++)
            call->out[k] = matrix_of(cpu, call->op->out[k]);
        for (size_t k = 0; k < call->op->pick_count; k++)
            *picked++ = matrix_of(cpu, call->op->picks[k].node);
        for (size_t phase = 1; call->op->kind == OP_SOAP && phase < SOAP_PHASES; phase++) {
            cpu->calls[cpu->call_count] = *call;
            cpu->calls[cpu->call_count].phase = phase;
            cpu->kernels[cpu->call_count++] = kernel;
        }
    }
}

Executor *cpu_open(const Backend *backend, const Graph *graph, Error *error)
{
    const CpuBackend *choice = (const CpuBackend *)backend;
    bool on_blas = choice->set == &PORTABLE_KERNELS || graph_soap_op(graph);
    if (on_blas && !blas_load(error))
        return NULL;
    CpuExecutor *cpu = allocate(1, sizeof *cpu);
    cpu->graph = &cpu->layout.graph;
    cpu->set = choice->set;
    cpu->threads =
        choice->fit_threads ? min_size(backend->threads, useful_threads(graph)) : backend->threads;
    if (on_blas && blas.one_caller)
        cpu->threads = 1;
    cpu->executor = (Executor){write_tensor, read_tensor, run_steps, close_executor, cpu->threads};
    layout_choose(&cpu->layout, graph, choice->least_strip_points);
    if (!allocate_memory(cpu, error) || !layout_allocate(&cpu->layout, error)) {
        close_executor(&cpu->executor);
        return NULL;
    }
    bind_calls(cpu);
    cpu->team = team_new(cpu->threads);
    for (Node node = 0; node < graph->tensor_count; node++)
        if (graph->tensors[node].values)
            write_tensor(&cpu->executor, node, graph->tensors[node].values, error);
    return &cpu->executor;
}
