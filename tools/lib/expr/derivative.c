/* Symbolic differentiation. Nodes are shared, so a derivative is a few times its expression. */
#include "expr/expr.h"

#include "base/memory.h"

#include <stdlib.h>

static Expr square(ExprPool *pool, Expr operand)
{
    return expr_binary(pool, EXPR_MULTIPLY, operand, operand);
}

static Expr quotient(ExprPool *pool, Expr top, Expr bottom)
{
    return expr_is_number(pool, top, 0) ? top : expr_binary(pool, EXPR_DIVIDE, top, bottom);
}

/* f'(x), where `self` is f(x). */
static Expr function_slope(ExprPool *pool, ExprKind kind, Expr x, Expr self)
{
    Expr one = expr_number(pool, 1);
    switch (kind) {
    case EXPR_NEGATE: return expr_number(pool, -1);
    case EXPR_SIN: return expr_unary(pool, EXPR_COS, x);
    case EXPR_COS: return expr_unary(pool, EXPR_NEGATE, expr_unary(pool, EXPR_SIN, x));
    case EXPR_TAN: return expr_add(pool, one, square(pool, self));
    case EXPR_EXP: return self;
    case EXPR_LOG: return quotient(pool, one, x);
    case EXPR_SQRT: return quotient(pool, expr_number(pool, 0.5), self);
    case EXPR_TANH: return expr_subtract(pool, one, square(pool, self));
    case EXPR_SINH: return expr_unary(pool, EXPR_COSH, x);
    case EXPR_COSH: return expr_unary(pool, EXPR_SINH, x);
    case EXPR_ABS: return expr_unary(pool, EXPR_SIGN, x);
    case EXPR_ERF:
        return expr_scale(
            pool, M_2_SQRTPI,
            expr_unary(pool, EXPR_EXP, expr_unary(pool, EXPR_NEGATE, square(pool, x))));
    default: return expr_number(pool, 0);
    }
}

/* The logarithm appears only if the exponent varies, so a negative base keeps its whole powers. */
static Expr power_derivative(ExprPool *pool, ExprNode node, Expr self, Expr dbase, Expr dexponent)
{
    Expr one = expr_number(pool, 1), less = expr_binary(pool, EXPR_SUBTRACT, node.right, one);
    Expr lower = expr_is_number(pool, less, 0)   ? one
                 : expr_is_number(pool, less, 1) ? node.left
                                                 : expr_binary(pool, EXPR_POWER, node.left, less);
    Expr by_base = expr_multiply(pool, expr_multiply(pool, node.right, lower), dbase);
    if (expr_is_number(pool, dexponent, 0))
        return by_base;
    Expr growth = expr_multiply(pool, self, expr_unary(pool, EXPR_LOG, node.left));
    return expr_add(pool, by_base, expr_multiply(pool, growth, dexponent));
}

static Expr operation_derivative(ExprPool *pool, Expr self, Expr dleft, Expr dright)
{
    const ExprNode node = pool->nodes[self];
    if (expr_is_number(pool, dleft, 0) && expr_is_number(pool, dright, 0))
        return dleft;
    switch (node.kind) {
    case EXPR_ADD: return expr_add(pool, dleft, dright);
    case EXPR_SUBTRACT: return expr_subtract(pool, dleft, dright);
    case EXPR_MULTIPLY: {
        Expr first = expr_multiply(pool, dleft, node.right);
        return expr_add(pool, first, expr_multiply(pool, node.left, dright));
    }
    case EXPR_DIVIDE:
        return quotient(pool, expr_subtract(pool, dleft, expr_multiply(pool, self, dright)),
                        node.right);
    case EXPR_POWER: return power_derivative(pool, node, self, dleft, dright);
    case EXPR_WHERE: return expr_binary(pool, EXPR_WHERE, node.left, dright);
    case EXPR_MIN:
        return expr_if(pool, expr_binary(pool, EXPR_LESS, node.left, node.right), dleft, dright);
    case EXPR_MAX:
        return expr_if(pool, expr_binary(pool, EXPR_LESS, node.right, node.left), dleft, dright);
    case EXPR_ATAN2: {
        Expr first = expr_multiply(pool, dleft, node.right), across = square(pool, node.left);
        Expr top = expr_subtract(pool, first, expr_multiply(pool, node.left, dright));
        return quotient(pool, top, expr_add(pool, across, square(pool, node.right)));
    }
    default: return expr_multiply(pool, function_slope(pool, node.kind, node.left, self), dleft);
    }
}

Expr expr_derivative(ExprPool *pool, Expr root, const Expr *derivatives)
{
    bool *parts = expr_parts(pool, root);
    Expr *slopes = allocate(root + 1, sizeof *slopes);
    for (Expr i = 0; i <= root; i++) {
        if (!parts[i])
            continue;
        const ExprNode node = pool->nodes[i];
        if (node.kind == EXPR_NUMBER)
            slopes[i] = expr_number(pool, 0);
        else if (node.kind == EXPR_VARIABLE)
            slopes[i] = derivatives[node.variable];
        else
            slopes[i] = operation_derivative(pool, i, slopes[node.left], slopes[node.right]);
    }
    Expr result = slopes[root];
    free(slopes);
    free(parts);
    return result;
}

Expr expr_partial(ExprPool *pool, Expr root, size_t variable)
{
    size_t count = 0;
    for (Expr i = 0; i <= root; i++)
        if (pool->nodes[i].kind == EXPR_VARIABLE)
            count = max_size(count, pool->nodes[i].variable + 1);
    Expr *seeds = allocate(count, sizeof *seeds), zero = expr_number(pool, 0);
    for (size_t v = 0; v < count; v++)
        seeds[v] = v == variable ? expr_number(pool, 1) : zero;
    Expr slope = expr_derivative(pool, root, seeds);
    free(seeds);
    return slope;
}

double expr_constant_factor(ExprPool *pool, Expr root, size_t variable)
{
    /* A step has a slope of zero, and is no constant. */
    bool *parts = expr_parts(pool, root), *varies = allocate(root + 1, sizeof *varies),
         jumps = false;
    for (Expr i = 0; i <= root; i++) {
        const ExprNode *part = &pool->nodes[i];
        varies[i] = expr_has_operands(part->kind)
                        ? varies[part->left] || varies[part->right]
                        : part->kind == EXPR_VARIABLE && part->variable == variable;
        jumps = jumps || (parts[i] && varies[i] && expr_is_stepped(part->kind));
    }
    Expr slope = expr_partial(pool, root, variable);
    const ExprNode *node = &pool->nodes[slope];
    free(parts);
    free(varies);
    return !jumps && node->kind == EXPR_NUMBER && isfinite(node->number) ? node->number
                                                                         : (double)NAN;
}
