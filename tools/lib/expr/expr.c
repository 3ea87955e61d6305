#include "expr/expr.h"

#include "base/memory.h"

#include <stdint.h>
#include <stdlib.h>
#include <string.h>

static uint64_t bits_of(double number)
{
    uint64_t bits;
    memcpy(&bits, &number, sizeof bits);
    return bits;
}

static bool same(const ExprNode *a, const ExprNode *b)
{
    return a->kind == b->kind && a->left == b->left && a->right == b->right &&
           a->variable == b->variable && a->array == b->array &&
           bits_of(a->number) == bits_of(b->number);
}

/* The slot that holds this node, or else the empty one where it belongs. */
static Expr *find_slot(const ExprPool *pool, const ExprNode *node)
{
    uint64_t words[] = {bits_of(node->number), node->kind, node->left, node->right, node->variable};
    uint64_t hash = 0;
    for (size_t i = 0; i < COUNT_OF(words); i++)
        hash = (hash ^ hash >> 32 ^ words[i]) * 0x9E3779B97F4A7C15U;
    for (size_t at = hash >> 32;; at++) {
        Expr *slot = &pool->slots[at % pool->slot_count];
        if (!*slot || same(&pool->nodes[*slot - 1], node))
            return slot;
    }
}

static Expr intern(ExprPool *pool, ExprNode node)
{
    if (2 * pool->count >= pool->slot_count) {
        free(pool->slots);
        pool->slot_count = 4 * pool->count + 64;
        pool->slots = allocate(pool->slot_count, sizeof(Expr));
        for (Expr i = 0; i < pool->count; i++)
            *find_slot(pool, &pool->nodes[i]) = i + 1;
    }
    Expr *slot = find_slot(pool, &node);
    if (!*slot) {
        pool->nodes = grow(pool->nodes, pool->count, sizeof node);
        pool->nodes[pool->count] = node;
        *slot = ++pool->count;
    }
    return *slot - 1;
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
    if (kind == EXPR_WHERE && a->kind == EXPR_NUMBER)
        return a->number == 0 ? expr_number(pool, 0) : right;
    return intern(pool, (ExprNode){kind, .left = left, .right = right});
}

Expr expr_of_array(ExprPool *pool, ExprKind kind, const double *array, size_t length, Expr operand)
{
    const ExprNode *a = &pool->nodes[operand];
    if (a->kind == EXPR_NUMBER)
        return expr_number(pool, expr_apply_array(kind, array, length, a->number));
    return intern(pool, (ExprNode){kind, operand, operand, length, .array = array});
}

void expr_pool_clear(ExprPool *pool)
{
    free(pool->nodes);
    free(pool->slots);
    *pool = (ExprPool){0};
}

bool expr_is_number(const ExprPool *pool, Expr expr, double number)
{
    return pool->nodes[expr].kind == EXPR_NUMBER && pool->nodes[expr].number == number;
}

Expr expr_add(ExprPool *pool, Expr left, Expr right)
{
    if (expr_is_number(pool, left, 0))
        return right;
    return expr_is_number(pool, right, 0) ? left : expr_binary(pool, EXPR_ADD, left, right);
}

Expr expr_subtract(ExprPool *pool, Expr left, Expr right)
{
    if (expr_is_number(pool, right, 0))
        return left;
    return expr_is_number(pool, left, 0) ? expr_unary(pool, EXPR_NEGATE, right)
                                         : expr_binary(pool, EXPR_SUBTRACT, left, right);
}

Expr expr_multiply(ExprPool *pool, Expr left, Expr right)
{
    if (expr_is_number(pool, left, 0) || expr_is_number(pool, right, 1))
        return left;
    if (expr_is_number(pool, right, 0) || expr_is_number(pool, left, 1))
        return right;
    return expr_binary(pool, EXPR_MULTIPLY, left, right);
}

Expr expr_scale(ExprPool *pool, double factor, Expr operand)
{
    return expr_multiply(pool, expr_number(pool, factor), operand);
}

Expr expr_if(ExprPool *pool, Expr condition, Expr then, Expr otherwise)
{
    if (!expr_is_number(pool, then, 0))
        then = expr_binary(pool, EXPR_WHERE, condition, then);
    if (!expr_is_number(pool, otherwise, 0))
        otherwise = expr_binary(pool, EXPR_WHERE, expr_unary(pool, EXPR_NOT, condition), otherwise);
    return expr_add(pool, then, otherwise);
}

bool *expr_parts(const ExprPool *pool, Expr root)
{
    bool *parts = allocate(root + 1, sizeof *parts);
    parts[root] = true;
    for (Expr i = root + 1; i-- > 0;)
        if (parts[i] && expr_has_operands(pool->nodes[i].kind))
            parts[pool->nodes[i].left] = parts[pool->nodes[i].right] = true;
    return parts;
}

void expr_mark_variables(const ExprPool *pool, Expr root, bool *used)
{
    bool *parts = expr_parts(pool, root);
    for (Expr i = 0; i <= root; i++)
        if (parts[i] && pool->nodes[i].kind == EXPR_VARIABLE)
            used[pool->nodes[i].variable] = true;
    free(parts);
}

bool expr_depends(const ExprPool *pool, Expr root, size_t first, size_t end)
{
    bool *parts = expr_parts(pool, root), found = false;
    for (Expr i = 0; i <= root && !found; i++)
        found = parts[i] && pool->nodes[i].kind == EXPR_VARIABLE &&
                pool->nodes[i].variable >= first && pool->nodes[i].variable < end;
    free(parts);
    return found;
}

typedef Expr Combiner(ExprPool *pool, ExprKind kind, Expr left, Expr right);

static Expr folded(ExprPool *pool, ExprKind kind, Expr left, Expr right)
{
    if (kind == EXPR_WHERE && expr_is_number(pool, right, 0))
        return right;
    if (kind == EXPR_DIVIDE && expr_is_number(pool, left, 0))
        return left;
    return kind == EXPR_ADD        ? expr_add(pool, left, right)
           : kind == EXPR_SUBTRACT ? expr_subtract(pool, left, right)
           : kind == EXPR_MULTIPLY ? expr_multiply(pool, left, right)
                                   : expr_binary(pool, kind, left, right);
}

static Expr rebuild(ExprPool *to, const ExprPool *from, Expr root, const Expr *variables,
                    Combiner *combine)
{
    bool *parts = expr_parts(from, root);
    Expr *copy = allocate(root + 1, sizeof *copy);
    for (Expr i = 0; i <= root; i++) {
        if (!parts[i])
            continue;
        const ExprNode node = from->nodes[i];
        if (node.kind == EXPR_NUMBER)
            copy[i] = expr_number(to, node.number);
        else if (node.kind == EXPR_VARIABLE)
            copy[i] = variables ? variables[node.variable] : expr_variable(to, node.variable);
        else if (node.array)
            copy[i] = expr_of_array(to, node.kind, node.array, node.variable, copy[node.left]);
        else
            copy[i] = combine(to, node.kind, copy[node.left], copy[node.right]);
    }
    Expr result = copy[root];
    free(copy);
    free(parts);
    return result;
}

Expr expr_substitute(ExprPool *to, const ExprPool *from, Expr root, const Expr *variables)
{
    return rebuild(to, from, root, variables, expr_binary);
}

Expr expr_simplify(ExprPool *to, const ExprPool *from, Expr root, const Expr *variables)
{
    return rebuild(to, from, root, variables, folded);
}
