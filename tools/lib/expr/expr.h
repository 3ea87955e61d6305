/* Expressions, in a pool where operands come before their users. */
#pragma once

#include "base/everywhere.h"

#include <math.h>
#include <stdbool.h>
#include <stddef.h>

typedef enum {
    EXPR_NUMBER,
    EXPR_VARIABLE,
    EXPR_ADD,
    EXPR_SUBTRACT,
    EXPR_MULTIPLY,
    EXPR_DIVIDE,
    EXPR_POWER,
    EXPR_WHERE,  /* the right operand, or zero where the left is zero */
    EXPR_NEGATE, /* this and all below take one operand */
    EXPR_SIN,
    EXPR_COS,
    EXPR_TAN,
    EXPR_EXP,
    EXPR_LOG,
    EXPR_SQRT,
    EXPR_TANH,
    EXPR_SINH,
    EXPR_COSH,
    EXPR_ABS,
    EXPR_SIGN,
} ExprKind;

typedef size_t Expr; /* an index into a pool */

typedef struct {
    ExprKind kind;
    Expr left, right; /* the same, where there is one operand */
    size_t variable;
    double number;
} ExprNode;

/* Equal expressions share a node, and operations on numbers are folded. Start from {0}. */
typedef struct {
    ExprNode *nodes;
    size_t count;
    Expr *slots; /* a hash table of the nodes, each plus one */
    size_t slot_count;
} ExprPool;

Expr expr_number(ExprPool *pool, double number);
Expr expr_variable(ExprPool *pool, size_t variable);
Expr expr_unary(ExprPool *pool, ExprKind kind, Expr operand);
Expr expr_binary(ExprPool *pool, ExprKind kind, Expr left, Expr right);
void expr_pool_clear(ExprPool *pool);

/* These also fold zeros and ones away, as algebra does: zero times anything is zero. */
Expr expr_add(ExprPool *pool, Expr left, Expr right);
Expr expr_subtract(ExprPool *pool, Expr left, Expr right);
Expr expr_multiply(ExprPool *pool, Expr left, Expr right);
Expr expr_scale(ExprPool *pool, double factor, Expr operand);

bool expr_is_number(const ExprPool *pool, Expr expr, double number);

/* A flag for each node up to `root`: whether `root` is built from it. The caller frees it. */
bool *expr_parts(const ExprPool *pool, Expr root);

/* Sets `used[i]` for each variable i in `root`, and leaves the other flags. */
void expr_mark_variables(const ExprPool *pool, Expr root, bool *used);

/* Copies `root` into a pool, which may be its own, with `variables[i]` of that pool in place of
 * variable i. */
Expr expr_substitute(ExprPool *to, const ExprPool *from, Expr root, const Expr *variables);

/* The chain rule: the derivative of `root`, given that of each variable in it. */
Expr expr_derivative(ExprPool *pool, Expr root, const Expr *derivatives);

/* The factor on one of `count` variables, if `root` is linear in it with a constant, finite factor;
 * otherwise NaN. */
double expr_constant_factor(ExprPool *pool, Expr root, size_t variable, size_t count);

static inline bool expr_has_operands(ExprKind kind)
{
    return kind >= EXPR_ADD;
}

EVERYWHERE __attribute__((always_inline)) double expr_apply(ExprKind kind, double left,
                                                            double right)
{
    switch (kind) {
    case EXPR_ADD: return left + right;
    case EXPR_SUBTRACT: return left - right;
    case EXPR_MULTIPLY: return left * right;
    case EXPR_DIVIDE: return left / right;
    case EXPR_POWER:
        return right == 2 ? left * left : right == 3 ? left * left * left : pow(left, right);
    case EXPR_WHERE: return left == 0 ? 0 : right;
    case EXPR_NEGATE: return -left;
    case EXPR_SIN: return sin(left);
    case EXPR_COS: return cos(left);
    case EXPR_TAN: return tan(left);
    case EXPR_EXP: return exp(left);
    case EXPR_LOG: return log(left);
    case EXPR_SQRT: return sqrt(left);
    case EXPR_TANH: return tanh(left);
    case EXPR_SINH: return sinh(left);
    case EXPR_COSH: return cosh(left);
    case EXPR_ABS: return fabs(left);
    case EXPR_SIGN: return left > 0 ? 1 : left < 0 ? -1 : left;
    case EXPR_NUMBER:
    case EXPR_VARIABLE: break;
    }
    return (double)NAN;
}
