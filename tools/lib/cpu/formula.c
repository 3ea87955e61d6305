/* Evaluates a formula at a step's points, one operation at a time over a block of them. It serves
 * every kernel set.
 *
 * A lattice is taken in tiles of rows by inner points. A node that varies with only one of the
 * two is computed once for a tile's edge. So sin(w x) sin(w y) costs a multiplication a point. */
#include "cpu/kernels.h"

typedef struct {
    const Call *call;
    const ExprNode *exprs;
    FormulaNode *nodes;
    size_t count;
    Range rows, inner;
    Expr first[2]; /* of the nodes that vary with the inner points: alone, and with the row too */
} FormulaTile;

/* What varies with nothing is computed along with the rows. */
static void classify(FormulaTile *tile)
{
    for (Expr e = 0; e < tile->count; e++) {
        const ExprNode *expr = &tile->exprs[e];
        FormulaNode *node = &tile->nodes[e];
        node->by_row = node->by_inner = false;
        if (expr->kind == EXPR_VARIABLE) {
            const Pick *pick = &tile->call->op->picks[expr->variable];
            node->by_row = pick->kind != PICK_ONE && pick->kind != PICK_INNER;
            node->by_inner = pick->kind == PICK_INNER || pick->kind == PICK_GRID;
        } else if (expr_has_operands(expr->kind)) {
            node->by_row = tile->nodes[expr->left].by_row || tile->nodes[expr->right].by_row;
            node->by_inner = tile->nodes[expr->left].by_inner || tile->nodes[expr->right].by_inner;
        }
    }
    tile->first[0] = tile->first[1] = (Expr)tile->count;
    for (Expr e = (Expr)tile->count; e-- > 0;) {
        FormulaNode *node = &tile->nodes[e];
        if (node->by_inner) {
            node->next = tile->first[node->by_row];
            tile->first[node->by_row] = e;
        }
    }
}

FOR_EVERY_VECTOR_WIDTH static void fill(FormulaColumn column, double value)
{
    for (size_t i = 0; i < FORMULA_BLOCK; i++)
        column[i] = value;
}

FOR_EVERY_VECTOR_WIDTH static void widen(const float *restrict from, double *restrict to,
                                         size_t count)
{
    for (size_t first = 0; first < count; first += ROW_ALIGNMENT) /* on into the padding */
        for (size_t j = 0; j < ROW_ALIGNMENT; j++)
            to[first + j] = (double)from[first + j];
}

FOR_EVERY_VECTOR_WIDTH static void narrow(const double *restrict from, float *restrict to,
                                          size_t count)
{
    for (size_t first = 0; first < count; first += ROW_ALIGNMENT)
        for (size_t j = 0; j < ROW_ALIGNMENT; j++)
            to[first + j] = (float)from[first + j];
}

/* Computes the nodes that do not vary with the inner points, down the tile's rows. */
static void evaluate_rows(const FormulaTile *tile)
{
    size_t height = tile->rows.end - tile->rows.begin;
    for (Expr e = 0; e < tile->count; e++) {
        const ExprNode *expr = &tile->exprs[e];
        double *values = tile->nodes[e].values;
        if (tile->nodes[e].by_inner)
            continue;
        if (expr->kind == EXPR_NUMBER) {
            fill(values, expr->number);
        } else if (expr->kind == EXPR_VARIABLE) {
            size_t column = tile->call->op->picks[expr->variable].column;
            for (size_t i = 0; i < FORMULA_BLOCK; i++) /* constants must fill their column */
                values[i] = i >= height ? values[0]
                                        : (double)picked_row(tile->call, expr->variable,
                                                             tile->rows.begin + i)[column];
        } else if (tile->nodes[e].by_row) {
            formula_apply(expr, tile->nodes[expr->left].values, tile->nodes[expr->right].values,
                          values, height);
        } else {
            fill(values, expr_apply_node(expr, tile->nodes[expr->left].values[0],
                                         tile->nodes[expr->right].values[0]));
        }
    }
}

/* A node's values along one row of the tile. */
static const double *along_row(const FormulaTile *tile, Expr e, size_t row, FormulaColumn spare)
{
    const FormulaNode *node = &tile->nodes[e];
    if (node->by_inner || !node->by_row)
        return node->values;
    fill(spare, node->values[row - tile->rows.begin]);
    return spare;
}

/* Computes the nodes that vary with the inner points: those that also vary with the row, or else
 * the others. */
static void evaluate_inner(const FormulaTile *tile, size_t row, bool by_row)
{
    size_t width = tile->inner.end - tile->inner.begin;
    for (Expr e = tile->first[by_row]; e < tile->count; e = tile->nodes[e].next) {
        const ExprNode *expr = &tile->exprs[e];
        double *values = tile->nodes[e].values;
        _Alignas(64) FormulaColumn spare; /* at most one operand needs it */
        if (expr->kind != EXPR_VARIABLE) {
            formula_apply(expr, along_row(tile, expr->left, row, spare),
                          along_row(tile, expr->right, row, spare), values, width);
        } else if (by_row) {
            widen(picked_row(tile->call, expr->variable, row) + tile->inner.begin, values, width);
        } else {
            const Pick *pick = &tile->call->op->picks[expr->variable];
            for (size_t j = 0; j < width; j++)
                values[j] = (double)row_of(&tile->call->picked[expr->variable],
                                           pick->first + tile->inner.begin + j)[pick->column];
        }
    }
}

static void store_row(const FormulaTile *tile, size_t row)
{
    const Op *op = tile->call->op;
    float *out = row_of(&tile->call->out[0], row);
    size_t width = tile->inner.end - tile->inner.begin;
    _Alignas(64) FormulaColumn spare;
    for (size_t k = 0; k < op->formula->outputs; k++) {
        const double *values = along_row(tile, op->formula->results[k], row, spare);
        if (!op->summed) {
            narrow(values, out + tile->inner.begin, width);
            continue;
        }
        double even = tile->inner.begin ? (double)out[k] : 0;
        double odd = width % 2 ? values[width - 1] : 0;
        for (size_t j = 0; j + 1 < width; j += 2) {
            even += values[j];
            odd += values[j + 1];
        }
        out[k] = (float)(even + odd);
    }
}

/* A tile's rows lie a page or more apart, which the processor does not foresee. */
static void prefetch_row(const FormulaTile *tile, size_t row)
{
    const Call *call = tile->call;
    for (size_t k = 0; row < tile->rows.end && k <= call->op->pick_count; k++) {
        bool result = k == call->op->pick_count;
        if (result ? call->op->summed : call->op->picks[k].kind != PICK_GRID)
            continue;
        const float *values = row_of(result ? &call->out[0] : &call->picked[k], row);
        for (size_t j = tile->inner.begin; j < tile->inner.end; j += ROW_ALIGNMENT)
            __builtin_prefetch(values + j);
    }
}

static void evaluate_lattice(FormulaTile *tile)
{
    size_t inner = tile->call->op->inner;
    for (size_t j = 0; j < inner; j += FORMULA_BLOCK) {
        tile->inner = (Range){j, min_size(j + FORMULA_BLOCK, inner)};
        evaluate_inner(tile, tile->rows.begin, false);
        for (size_t i = tile->rows.begin; i < tile->rows.end; i++) {
            prefetch_row(tile, i + 2);
            evaluate_inner(tile, i, true);
            store_row(tile, i);
        }
    }
}

void formula_kernel(const Call *call, const Worker *worker)
{
    const Formula *formula = call->op->formula;
    FormulaTile tile = {call, formula->pool.nodes, worker->nodes, .count = formula->pool.count};
    Range rows = share(worker, call->out[0].rows, 1);
    classify(&tile);
    for (size_t first = rows.begin; first < rows.end; first += FORMULA_BLOCK) {
        tile.rows = (Range){first, min_size(first + FORMULA_BLOCK, rows.end)};
        evaluate_rows(&tile);
        if (call->op->inner)
            evaluate_lattice(&tile);
        else
            for (size_t i = first; i < tile.rows.end; i++)
                for (size_t k = 0; k < formula->outputs; k++)
                    row_of(&call->out[0], i)[k] =
                        (float)tile.nodes[formula->results[k]].values[i - first];
    }
}
