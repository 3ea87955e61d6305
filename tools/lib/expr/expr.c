#include "expr/expr.h"

#include "base/memory.h"

#include <stdlib.h>

static bool same(const ExprNode *a, const ExprNode *b)
{
    return a->kind == b->kind && a->left == b->left && a->right == b->right &&
           a->variable == b->variable && a->number == b->number &&
           !signbit(a->number) == !signbit(b->number);
}

static Expr intern(ExprPool *pool, ExprNode node)
{
    for (Expr i = 0; i < pool->count; i++)
        if (same(&pool->nodes[i], &node))
            return i;
    pool->nodes = grow(pool->nodes, pool->count, sizeof node);
    pool->nodes[pool->count] = node;
    return pool->count++;
}

Expr expr_number(ExprPool *pool, double number)
{
    return intern(pool, (ExprNode){EXPR_NUMBER, .number = number});
}

Expr expr_variable(ExprPool *pool, size_t variable)
{
    return intern(pool, (ExprNode){EXPR_VARIABLE, .variable = variable});
}

Expr expr_unary(ExprPool *pool, ExprKind kind, Expr operand)
{
    return expr_binary(pool, kind, operand, operand);
}

Expr expr_binary(ExprPool *pool, ExprKind kind, Expr left, Expr right)
{
    const ExprNode *a = &pool->nodes[left], *b = &pool->nodes[right];
    if (a->kind == EXPR_NUMBER && b->kind == EXPR_NUMBER)
        return expr_number(pool, expr_apply(kind, a->number, b->number));
    return intern(pool, (ExprNode){kind, .left = left, .right = right});
}

void expr_pool_clear(ExprPool *pool)
{
    free(pool->nodes);
    *pool = (ExprPool){0};
}

Expr expr_substitute(ExprPool *to, const ExprPool *from, Expr root, const Expr *variables)
{
    bool *needed = allocate(root + 1, sizeof *needed);
    needed[root] = true;
    for (Expr i = root + 1; i-- > 0;)
        if (needed[i] && expr_has_operands(from->nodes[i].kind))
            needed[from->nodes[i].left] = needed[from->nodes[i].right] = true;

    Expr *copy = allocate(root + 1, sizeof *copy);
    for (Expr i = 0; i <= root; i++) {
        const ExprNode *node = &from->nodes[i];
        if (!needed[i])
            continue;
        if (node->kind == EXPR_NUMBER)
            copy[i] = expr_number(to, node->number);
        else if (node->kind == EXPR_VARIABLE)
            copy[i] = variables[node->variable];
        else
            copy[i] = expr_binary(to, node->kind, copy[node->left], copy[node->right]);
    }
    Expr result = copy[root];
    free(copy);
    free(needed);
    return result;
}
