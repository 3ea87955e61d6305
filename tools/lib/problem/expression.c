/* Expressions, by recursive descent:
 *   sum     = product {("+" | "-") product}
 *   product = signed {("*" | "/") signed}
 *   signed  = ("+" | "-") signed | atom ["^" signed]
 *   atom    = number | name | function "(" sum ")" | "(" sum ")" */
#include "problem/parser.h"

#include "base/memory.h"
#include "base/text.h"

#include <stdlib.h>

enum { MAX_DEPTH = 200, MAX_NODES = 10000 };

typedef struct {
    const char *name;
    ExprKind kind;
} Function;

static const Function FUNCTIONS[] = {
    {"sin", EXPR_SIN},   {"cos", EXPR_COS},   {"tan", EXPR_TAN},   {"exp", EXPR_EXP},
    {"log", EXPR_LOG},   {"sqrt", EXPR_SQRT}, {"tanh", EXPR_TANH}, {"sinh", EXPR_SINH},
    {"cosh", EXPR_COSH}, {"abs", EXPR_ABS},
};

static const Function *find_function(const Token *name)
{
    for (size_t i = 0; i < COUNT_OF(FUNCTIONS); i++)
        if (token_is(name, FUNCTIONS[i].name))
            return &FUNCTIONS[i];
    return NULL;
}

bool is_built_in(const Token *name)
{
    return token_is(name, "pi") || find_function(name);
}

static bool report_unknown_function(const Parser *parser, const Token *name)
{
    Text known = {0};
    for (size_t i = 0; i < COUNT_OF(FUNCTIONS); i++)
        text_join(&known, ", ", FUNCTIONS[i].name);
    (void)fail_at(&parser->lexer, name->place, "unknown function '%.*s'; the functions are %s",
                  name->length, name->start, known.data);
    free(known.data);
    return false;
}

static bool parse_bracket(Parser *parser, Expr *result)
{
    return lexer_expect(&parser->lexer, "(") && parse_expression(parser, result) &&
           lexer_expect(&parser->lexer, ")");
}

static bool parse_name(Parser *parser, Expr *result)
{
    ExprPool *pool = &parser->problem->pool;
    const Token name = parser->lexer.token;
    const Function *function = find_function(&name);
    if (!lexer_advance(&parser->lexer))
        return false;
    if (function) {
        if (!parse_bracket(parser, result))
            return false;
        *result = expr_unary(pool, function->kind, *result);
        return true;
    }
    if (token_is(&name, "pi")) {
        *result = expr_number(pool, M_PI);
        return true;
    }
    if (parser->lexer.token.sign == '(' && !find_symbol(parser, &name))
        return report_unknown_function(parser, &name);
    return resolve_name(parser, &name, result);
}

static bool parse_atom(Parser *parser, Expr *result)
{
    const Token *token = &parser->lexer.token;
    if (token->kind == TOKEN_NAME)
        return parse_name(parser, result);
    if (token_is(token, "("))
        return parse_bracket(parser, result);
    if (token->kind != TOKEN_NUMBER)
        return fail_expected(&parser->lexer, "a number, a name or '('");
    *result = expr_number(&parser->problem->pool, token->number);
    return lexer_advance(&parser->lexer);
}

static bool parse_signed(Parser *parser, Expr *result);

static bool parse_power(Parser *parser, Expr *result)
{
    if (!parse_atom(parser, result))
        return false;
    if (parser->lexer.token.sign != '^')
        return true;
    Expr exponent;
    if (!lexer_advance(&parser->lexer) || !parse_signed(parser, &exponent))
        return false;
    *result = expr_binary(&parser->problem->pool, EXPR_POWER, *result, exponent);
    return true;
}

/* Every cycle of the grammar passes through here, so the limits are checked here. */
static bool parse_signed(Parser *parser, Expr *result)
{
    Lexer *lexer = &parser->lexer;
    if (parser->depth == MAX_DEPTH)
        return fail_at(lexer, lexer->token.place, "nested more than %d deep", MAX_DEPTH);
    if (parser->problem->pool.count > MAX_NODES)
        return fail_at(lexer, lexer->token.place, "the problem has more than %d operations",
                       MAX_NODES);
    char sign = lexer->token.sign;
    parser->depth++;
    bool ok = sign == '+' || sign == '-' ? lexer_advance(lexer) && parse_signed(parser, result)
                                         : parse_power(parser, result);
    parser->depth--;
    if (ok && sign == '-')
        *result = expr_unary(&parser->problem->pool, EXPR_NEGATE, *result);
    return ok;
}

static bool parse_product(Parser *parser, Expr *result)
{
    const Token *token = &parser->lexer.token;
    if (!parse_signed(parser, result))
        return false;
    while (token->sign == '*' || token->sign == '/') {
        ExprKind kind = token->sign == '*' ? EXPR_MULTIPLY : EXPR_DIVIDE;
        Expr right;
        if (!lexer_advance(&parser->lexer) || !parse_signed(parser, &right))
            return false;
        *result = expr_binary(&parser->problem->pool, kind, *result, right);
    }
    return true;
}

bool parse_expression(Parser *parser, Expr *result)
{
    const Token *token = &parser->lexer.token;
    if (!parse_product(parser, result))
        return false;
    while (token->sign == '+' || token->sign == '-') {
        ExprKind kind = token->sign == '+' ? EXPR_ADD : EXPR_SUBTRACT;
        Expr right;
        if (!lexer_advance(&parser->lexer) || !parse_product(parser, &right))
            return false;
        *result = expr_binary(&parser->problem->pool, kind, *result, right);
    }
    if (token->kind == TOKEN_NUMBER || token->sign == '(' || is_built_in(token) ||
        find_symbol(parser, token))
        return fail_expected(&parser->lexer, "an operator such as '*'");
    return true;
}

bool parse_in_scope(Parser *parser, Scope scope, Expr *result)
{
    parser->scope = scope;
    bool ok = parse_expression(parser, result);
    parser->scope = SCOPE_AXES;
    return ok;
}

bool parse_constant(Parser *parser, double *value)
{
    Place place = parser->lexer.token.place;
    Expr expr;
    if (!parse_expression(parser, &expr))
        return false;
    const ExprNode *node = &parser->problem->pool.nodes[expr];
    if (node->kind != EXPR_NUMBER)
        return fail_at(&parser->lexer, place,
                       "this must be a constant, but depends on an axis or an unknown");
    *value = node->number;
    return isfinite(*value) || fail_at(&parser->lexer, place, "this constant is not finite");
}
