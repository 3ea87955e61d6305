/* Expressions, in a pool where operands come before their users. */
#pragma once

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
} ExprPool;

Expr expr_number(ExprPool *pool, double number);
Expr expr_variable(ExprPool *pool, size_t variable);
Expr expr_unary(ExprPool *pool, ExprKind kind, Expr operand);
Expr expr_binary(ExprPool *pool, ExprKind kind, Expr left, Expr right);
void expr_pool_clear(ExprPool *pool);

/* Copies `root` into another pool, with `variables[i]` of that pool in place of variable i. */
Expr expr_substitute(ExprPool *to, const ExprPool *from, Expr root, const Expr *variables);

static inline bool expr_has_operands(ExprKind kind)
{
    return kind >= EXPR_ADD;
}

static inline double expr_apply(ExprKind kind, double left, double right)
{
    switch (kind) {
    case EXPR_ADD: return left + right;
    case EXPR_SUBTRACT: return left - right;
    case EXPR_MULTIPLY: return left * right;
    case EXPR_DIVIDE: return left / right;
    case EXPR_POWER: return right == 2 ? left * left : pow(left, right);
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
    case EXPR_NUMBER:
    case EXPR_VARIABLE: break;
    }
    return (double)NAN;
}
