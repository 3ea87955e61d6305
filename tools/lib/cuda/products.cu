/* cuBLAS gives each tile of a result to one multiprocessor, so long sums into a small result may
 * leave nearly all of them idle. Such sums are cut into pieces, which are then added in order. The
 * cuts follow from the shape alone. */
#include "cuda/products.cuh"

#include "cuda/launch.cuh"

constexpr size_t TILE = 64, WANTED_TILES = 256, LEAST_PIECES = 4, LEAST_PIECE = 256;

static size_t tiles_of(Matrix out)
{
    return divide_up(out.rows, TILE) * divide_up(out.cols, TILE);
}

/* A multiple of four, so that every piece is aligned as the first; or else the whole depth. */
static size_t piece_depth(Matrix out, size_t depth)
{
    size_t pieces = min_size(WANTED_TILES / max_size(tiles_of(out), 1), depth / LEAST_PIECE);
    return pieces < LEAST_PIECES ? depth : depth / pieces / 4 * 4;
}

static void note_shape(Encoder &encoder, size_t tiles, size_t depth)
{
    if (tiles < WANTED_TILES / LEAST_PIECES)
        encoder.cost.thin_sum = max_size(encoder.cost.thin_sum, depth);
}

static void multiply_pieces(Encoder &encoder, Product product, size_t pieces, Matrix out)
{
    note_shape(encoder, pieces * tiles_of(out), product.depth());
    library_multiply(encoder, product, pieces, out);
}

/* Runs store(row, col, that element of the product) on the device. */
template <class Store> struct ByElement {
    size_t cols;
    Store store;

    __device__ void operator()(size_t, size_t at, float sum) const
    {
        store(at / cols, at % cols, sum);
    }
};

template <class Store>
static void multiply_and_add_pieces(Encoder &encoder, Product product, Matrix out, Store store)
{
    ScratchScope scope = {encoder};
    size_t depth = product.depth(), piece = piece_depth(out, depth), whole = depth / piece,
           count = divide_up(depth, piece), size = out.rows * out.cols;
    float *sums = scratch<float>(encoder, count * size);
    multiply_pieces(encoder, product.piece(0, piece), whole, {sums, out.rows, out.cols, out.cols});
    if (count > whole)
        multiply_pieces(encoder, product.piece(whole * piece, depth % piece), 1,
                        {sums + whole * size, out.rows, out.cols, out.cols});
    sum_columns<float>(encoder, count, size, Partials<float>{sums, size},
                       ByElement<Store>{out.cols, store});
}

void multiply(Encoder &encoder, Product product, Matrix out)
{
    if (piece_depth(out, product.depth()) == product.depth())
        multiply_pieces(encoder, product, 1, out);
    else
        multiply_and_add_pieces(encoder, product, out, Partials<float>{out.data, out.stride});
}

struct UpperHalf {
    Matrix gram;
    float add, keep;

    __device__ void operator()(size_t i, size_t j, float sum) const
    {
        if (i <= j)
            gram(i, j) = keep * gram(i, j) + add * sum;
    }
};

void accumulate_gram(Encoder &encoder, Matrix a, float add, float keep, Matrix gram)
{
    if (piece_depth(gram, a.cols) < a.cols) {
        multiply_and_add_pieces(encoder, {a, false, a, true}, gram, UpperHalf{gram, add, keep});
        return;
    }
    note_shape(encoder, tiles_of(gram), a.cols);
    library_gram(encoder, a, add, keep, gram);
}
