#include "cuda/operations.cuh"
#include "graph/soap.h"

#include <cstdarg>
#include <cstdio>
#include <cstring>

/* What cudaMalloc gives, and the libraries ask for. */
constexpr size_t ALIGNMENT = 256;

void encoder_fail(Encoder &encoder, const char *format, ...)
{
    if (encoder.failed)
        return;
    encoder.failed = true;
    va_list values;
    va_start(values, format);
    vsnprintf(encoder.error.message, sizeof encoder.error.message, format, values);
    va_end(values);
}

bool check(Encoder &encoder, cudaError_t status, const char *what)
{
    if (status == cudaErrorMemoryAllocation)
        report_shortage(encoder, what, 0);
    else if (status != cudaSuccess)
        encoder_fail(encoder, "CUDA failed in %s: %s", what, cudaGetErrorString(status));
    return !encoder.failed;
}

bool launching(Encoder &encoder)
{
    encoder.cost.launches++;
    return !encoder.dry && !encoder.failed;
}

Matrix matrix_of(const Encoder &encoder, Node node)
{
    Tensor tensor = graph_shape(encoder.graph, node);
    return {node ? encoder.tensors + tensor.offset : nullptr, tensor.rows, tensor.cols,
            tensor.stride};
}

const void *constant_bytes(Encoder &encoder, const void *bytes, size_t count)
{
    size_t start = encoder.constants_used;
    encoder.constants_used += round_up(count, ALIGNMENT);
    if (encoder.dry && count > 0) {
        encoder.host_constants.resize(
            max_size(encoder.host_constants.size(), encoder.constants_used));
        memcpy(&encoder.host_constants[start], bytes, count);
    }
    return encoder.constants + start;
}

void *scratch_bytes(Encoder &encoder, size_t count)
{
    size_t start = encoder.scratch_used;
    encoder.scratch_used += round_up(count, ALIGNMENT);
    encoder.scratch_bytes = max_size(encoder.scratch_bytes, encoder.scratch_used);
    encoder.cost.bytes += 2 * static_cast<double>(count);
    return encoder.scratch + start;
}

/* With no default, the compiler names an operation that is missing. */
static Encode *encoding_of(OpKind kind)
{
    switch (kind) {
    case OP_PRODUCT: return encode_product;
    case OP_EPILOGUE: return encode_epilogue;
    case OP_SCALED_SHIFT: return encode_scaled_shift;
    case OP_SCALED_SHIFT_GRAD: return encode_scaled_shift_grad;
    case OP_FOURIER: return encode_fourier;
    case OP_INPUT_JET: return encode_input_jet;
    case OP_FACTORS: return encode_factors;
    case OP_FACTORS_GRAD: return encode_factors_grad;
    case OP_FORMULA: return encode_formula;
    case OP_COLUMN_SUM: return encode_column_sum;
    case OP_COMBINE: return encode_combine;
    case OP_MEAN_SQUARE: return encode_mean_square;
    case OP_UNIFORM: return encode_uniform;
    case OP_LATIN: return encode_latin;
    case OP_CELLS: return encode_cells;
    case OP_TUPLES: return encode_tuples;
    case OP_SORT: return encode_sort;
    case OP_DRAW_ROWS: return encode_draw_rows;
    case OP_GATHER: return encode_gather;
    case OP_WINDOWS: return encode_windows;
    case OP_TURN: return encode_turn;
    case OP_FFT: return encode_fft;
    case OP_INVERSE_FFT: return encode_inverse_fft;
    case OP_MIX: return encode_mix;
    case OP_MIX_BY_SIGNAL: return encode_mix_by_signal;
    case OP_MIX_BY_WEIGHT: return encode_mix_by_weight;
    case OP_RECORD: return encode_record;
    case OP_ADAM: return encode_adam;
    case OP_SOAP: return encode_soap;
    case OP_KINDS: break;
    }
    return nullptr;
}

/* Each operand once; but of a table that is only looked into, no more than comes out. */
static double bytes_moved(const Call &call)
{
    OpKind kind = call.op->kind;
    size_t out = call.out[0].rows * call.out[0].cols + call.out[1].rows * call.out[1].cols, in = 0;
    for (const Matrix &matrix : call.in)
        in += matrix.rows * matrix.cols;
    if (kind == OP_DRAW_ROWS || kind == OP_GATHER)
        in = out;
    if (kind == OP_ADAM)
        out = in / 4 * 3;
    const Matrix &points = kind == OP_FACTORS_GRAD ? call.in[IN_GRADIENT] : call.out[0];
    in += call.op->pick_count * points.rows *
          (kind == OP_FORMULA ? max_size(call.op->inner, 1)
                              : max_size(points.cols, call.in[IN_HEAD].cols));
    return static_cast<double>(sizeof(float) * (in + out));
}

static void encode(Encoder &encoder, const Op &op, Encode *encoding)
{
    Call call = {&op, {}, {}};
    for (size_t k = 0; k < OP_INPUTS; k++)
        call.in[k] = matrix_of(encoder, op.in[k]);
    for (size_t k = 0; k < OP_OUTPUTS; k++)
        call.out[k] = matrix_of(encoder, op.out[k]);
    encoder.scratch_used = 0;
    encoder.cost.bytes += bytes_moved(call);
    encoding(encoder, call);
}

static void encode_operations(Encoder &encoder, Encode *soap)
{
    const Graph *graph = encoder.graph;
    encoder.constants_used = 0;
    for (const Op *op = graph->ops; op < graph->ops + graph->op_count; op++)
        encode(encoder, *op, op->kind == OP_SOAP ? soap : encoding_of(op->kind));
    encode_next_step(encoder);
}

void encode_step(Encoder &encoder)
{
    encode_operations(encoder, encode_soap);
}

bool is_irregular(const Encoder &encoder, size_t step)
{
    return step == 0 && graph_soap_op(encoder.graph);
}

void encode_irregular_step(Encoder &encoder)
{
    encode_operations(encoder, encode_soap_start);
}

void encode_after_step(Encoder &encoder, size_t step)
{
    const Op *soap = step > 0 && step % SOAP_INTERVAL == 0 ? graph_soap_op(encoder.graph) : nullptr;
    if (soap)
        encode(encoder, *soap, encode_soap_refresh);
}
