/* Cuts a problem's text into tokens. */
#pragma once

#include "problem/problem.h"

typedef enum {
    TOKEN_NAME,
    TOKEN_NUMBER,
    TOKEN_SIGN,
    TOKEN_TEXT,
    TOKEN_LINE_END,
    TOKEN_FILE_END
} TokenKind;

enum { SIGN_AT_MOST = '{', SIGN_AT_LEAST = '}' };

typedef struct {
    TokenKind kind;
    Place place;
    const char *start;
    int length;
    char sign; /* in ASCII, however it was spelled; 0 for other kinds */
    double number;
} Token;

typedef struct {
    const char *name, *next;
    Place place; /* of `next` */
    Token token;
    Error *error;
} Lexer;

/* Checks that `text` is UTF-8, and reads its first token. */
bool lexer_start(Lexer *lexer, const char *name, const char *text, size_t length, Error *error);
bool lexer_advance(Lexer *lexer);
bool token_is(const Token *token, const char *word);

/* Steps over `word`, which is a name or a sign, or fails. */
bool lexer_expect(Lexer *lexer, const char *word);

/* Each sets a message that starts with the file, line and column, and gives false. */
#define fail_at(lexer, place, ...) \
    (error_set((lexer)->error, false, __VA_ARGS__), lexer_locate(lexer, place), false)
#define fail_expected(lexer, what) (lexer_report_expected(lexer, what), false)

void lexer_locate(const Lexer *lexer, Place place);
void lexer_report_expected(const Lexer *lexer, const char *what);
