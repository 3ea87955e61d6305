/* The products of a tensor network's factors. */
#include "cuda/picks.cuh"

#include "cuda/launch.cuh"
#include "cuda/operations.cuh"
#include "cuda/products.cuh"
#include "cuda/sort.cuh"

Picks picks_of(Encoder &encoder, const Call &call)
{
    std::vector<Picks::Entry> entries;
    for (const Pick *pick = call.op->picks; pick < call.op->picks + call.op->pick_count; pick++) {
        Tensor table = graph_shape(encoder.graph, pick->node);
        entries.push_back({pick->kind, table.offset + pick->first * table.stride, table.stride,
                           pick->list, pick->column});
    }
    return {constant(encoder, entries.data(), entries.size()), entries.size(), encoder.tensors,
            call.in[IN_TUPLES]};
}

void encode_factors(Encoder &encoder, const Call &call)
{
    Picks picks = picks_of(encoder, call);
    Matrix head = call.in[IN_HEAD], out = call.out[0], products = out;
    if (head.data)
        products = {scratch<float>(encoder, out.rows * head.stride), out.rows, head.cols,
                    head.stride};
    each(encoder, products.rows, products.cols, [=] __device__(size_t i, size_t j) {
        products(i, j) = picks.product(1, i, j, picks.count);
    });
    if (head.data)
        multiply(encoder, {products, false, head, true}, out);
}

/* What point i adds to column j of the row that it picked. */
struct Share {
    Picks picks;
    Matrix dout, head;
    size_t own;

    __device__ float operator()(size_t i, size_t j) const
    {
        float share = head.data ? 0 : dout(i, j);
        for (size_t c = 0; c < head.rows; c++)
            share += dout(i, c) * head(c, j);
        return picks.product(share, i, j, own);
    }
};

static void head_gradient(Encoder &encoder, Picks picks, Matrix dout, Matrix out)
{
    for (size_t c = 0; c < out.rows; c++)
        sum_columns<float>(
            encoder, dout.rows, out.cols,
            [=] __device__(size_t i, size_t j) {
                return picks.product(dout(i, c), i, j, picks.count);
            },
            [=] __device__(size_t, size_t j, float sum) { out(c, j) = sum; });
}

/* Scattering would need atomics. So the points are sorted by their rows, and each row gathers. */
static void gather_shares(Encoder &encoder, Share share, const float *list, Matrix out)
{
    size_t points = share.dout.rows;
    const Ranked *order = sorted(encoder, list, 1, points);
    each(encoder, out.rows, out.cols, [=] __device__(size_t row, size_t j) {
        float key = static_cast<float>(row), sum = out(row, j);
        for (size_t at = count_below(order, points, key, false);
             at < points && order[at].key == key; at++)
            sum += share(order[at].index, j);
        out(row, j) = sum;
    });
}

void encode_factors_grad(Encoder &encoder, const Call &call)
{
    Share share = {picks_of(encoder, call), call.in[IN_GRADIENT], call.in[IN_HEAD], call.op->index};
    if (share.own == share.picks.count) {
        head_gradient(encoder, share.picks, share.dout, call.out[0]);
        return;
    }
    const Pick &pick = call.op->picks[share.own];
    Matrix all = call.out[0],
           out = {all.data + pick.first * all.stride, all.rows - pick.first, all.cols, all.stride};
    if (!call.in[IN_SUM].data)
        each(encoder, all.rows, all.cols, [=] __device__(size_t i, size_t j) { all(i, j) = 0; });
    if (pick.kind == PICK_LISTED)
        gather_shares(encoder, share,
                      share.picks.tuples.data + pick.list * share.picks.tuples.stride, out);
    else if (pick.kind == PICK_EACH)
        each(encoder, share.dout.rows, out.cols,
             [=] __device__(size_t i, size_t j) { out(i, j) += share(i, j); });
    else
        sum_columns<float>(encoder, share.dout.rows, out.cols, share,
                           [=] __device__(size_t, size_t j, float sum) { out(0, j) += sum; });
}
