/* Products, activations with their jets, and sums. */
#include "cuda/launch.cuh"
#include "cuda/operations.cuh"
#include "cuda/products.cuh"
#include "graph/epilogue.h"

static size_t points_of(const Call &call, Matrix matrix)
{
    return matrix.rows / jet_parts(call.op->jet);
}

static Epilogue epilogue_of(Encoder &encoder, const Call &call)
{
    Matrix out = call.out[0];
    return {call.op->activation,
            constant(encoder, call.op->jet),
            call.in[IN_BIAS].data,
            call.in[IN_SAVED].data,
            out.data,
            call.out[OUT_DERIVATIVE].data,
            out.stride,
            points_of(call, out) * out.stride};
}

static void finish(Encoder &encoder, const Call &call, const float *sums)
{
    Epilogue epilogue = epilogue_of(encoder, call);
    each(encoder, points_of(call, call.out[0]), call.out[0].cols,
         [=] __device__(size_t i, size_t j) { epilogue_finish(&epilogue, sums, i, j); });
}

void encode_product(Encoder &encoder, const Call &call)
{
    Matrix out = call.out[0];
    multiply(encoder, {call.in[0], call.op->transpose_a, call.in[1], call.op->transpose_b}, out);
    if (call.op->activation == ACTIVATION_NONE && !call.in[IN_BIAS].data &&
        !call.out[OUT_DERIVATIVE].data)
        return;
    encoder.cost.bytes += static_cast<double>(2 * sizeof(float) * out.rows * out.cols);
    finish(encoder, call, out.data);
}

void encode_epilogue(Encoder &encoder, const Call &call)
{
    finish(encoder, call, call.in[0].data);
}

void encode_scaled_shift(Encoder &encoder, const Call &call)
{
    Matrix x = call.in[0], out = call.out[0];
    const float *slope = call.in[1].data, *shift = call.in[2].data;
    size_t points = points_of(call, out);
    Epilogue epilogue = epilogue_of(encoder, call);
    epilogue.bias = nullptr;
    each(encoder, points, out.cols, [=] __device__(size_t i, size_t j) {
        for (size_t row = i; row < out.rows; row += points)
            out(row, j) = slope[j] * (x(row) + (row == i ? shift[j] : 0));
        epilogue_finish(&epilogue, out.data, i, j);
    });
}

void encode_scaled_shift_grad(Encoder &encoder, const Call &call)
{
    Matrix x = call.in[0], dz = call.in[3];
    const float *slope = call.in[1].data, *shift = call.in[2].data;
    float *dslope = call.out[0].data, *dshift = call.out[1].data;
    size_t points = points_of(call, dz);
    sum_columns<Pair>(
        encoder, dz.rows, dz.cols,
        [=] __device__(size_t i, size_t j) {
            return i < points ? Pair{dz(i, j) * (x(i) + shift[j]), dz(i, j) * slope[j]}
                              : Pair{dz(i, j) * x(i), 0};
        },
        [=] __device__(size_t, size_t j, Pair sums) {
            dslope[j] = sums.first;
            dshift[j] = sums.second;
        });
}

void encode_fourier(Encoder &encoder, const Call &call)
{
    Matrix x = call.in[0], frequency = call.in[1], out = call.out[0];
    size_t points = points_of(call, out), parts = jet_parts(call.op->jet);
    each(encoder, points, frequency.cols, [=] __device__(size_t i, size_t j) {
        fourier_pair(frequency(0, j), x(i), parts, points * out.stride, &out(i, j),
                     &out(i, frequency.cols + j));
    });
}

void encode_input_jet(Encoder &encoder, const Call &call)
{
    Matrix points = call.in[0], out = call.out[0];
    const Jet *jet = constant(encoder, call.op->jet);
    size_t first = call.op->index;
    each(encoder, out.rows, out.cols, [=] __device__(size_t i, size_t j) {
        size_t part = i / points.rows;
        out(i, j) = part == 0                                ? points(i, first + j)
                    : jet->order[j] && jet->first[j] == part ? 1.0F
                                                             : 0.0F;
    });
}

void encode_column_sum(Encoder &encoder, const Call &call)
{
    Matrix a = call.in[0];
    sum_columns<float>(encoder, points_of(call, a), a.cols, Partials<float>{a.data, a.stride},
                       Partials<float>{call.out[0].data, 0});
}

void encode_combine(Encoder &encoder, const Call &call)
{
    Matrix a = call.in[0], b = call.in[1], out = call.out[0];
    float of_a = call.op->scale[0], of_b = call.op->scale[1];
    each(encoder, a.rows, a.cols, [=] __device__(size_t i, size_t j) {
        out(i, j) = of_a * a(i, j) + (b.data ? of_b * b(i, j) : 0);
    });
}

void encode_mean_square(Encoder &encoder, const Call &call)
{
    Matrix a = call.in[0];
    float *out = call.out[0].data;
    double points = static_cast<double>(a.rows * max_size(call.op->inner, 1));
    auto square = [=] __device__(size_t i, size_t j) { return double{a(i, j)} * double{a(i, j)}; };
    auto store = [=] __device__(size_t, size_t, double sum) {
        *out = static_cast<float>(sum / points);
    };
    encoder.cost.doubles += 3 * static_cast<double>(a.rows * a.cols);
    if (a.cols == 1) {
        sum_columns<double>(encoder, a.rows, 1, square, store);
        return;
    }
    Partials<double> columns = {scratch<double>(encoder, a.cols), 1};
    sum_columns<double>(encoder, a.rows, a.cols, square, columns);
    sum_columns<double>(encoder, a.cols, 1, columns, store);
}
