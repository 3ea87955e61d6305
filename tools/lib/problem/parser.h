/* What the parsers of statements and of expressions share. */
#pragma once

#include "problem/lexer.h"

typedef enum { SYMBOL_AXIS, SYMBOL_FIELD, SYMBOL_VALUE } SymbolKind;

typedef struct {
    char *name;
    SymbolKind kind;
    size_t line;
    Expr value;   /* of an axis, a `const` or a `let` */
    size_t field; /* its number, if it is a field */
} Symbol;

typedef struct {
    Lexer lexer;
    Problem *problem;
    Symbol *symbols;
    size_t symbol_count, depth;
} Parser;

const Symbol *find_symbol(const Parser *parser, const Token *name);

/* Whether the name is pi or a function. */
bool is_built_in(const Token *name);

bool parse_expression(Parser *parser, Expr *result);
