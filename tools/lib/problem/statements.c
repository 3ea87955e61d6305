/* A problem file: one statement a line. */
#include "problem/parser.h"

#include "base/memory.h"
#include "base/text.h"

#include <stdlib.h>

enum { MAX_SYMBOLS = 10000 };

/* Takes a name that is not in use yet. */
static bool parse_new_name(Parser *parser, Token *name)
{
    Lexer *lexer = &parser->lexer;
    *name = lexer->token;
    if (name->kind != TOKEN_NAME)
        return fail_expected(lexer, "a name");
    if (is_built_in(name))
        return fail_at(lexer, name->place, "'%.*s' is built in; choose another name", name->length,
                       name->start);
    const Symbol *earlier = find_symbol(parser, name);
    if (earlier)
        return fail_at(lexer, name->place, "'%s' is already defined, on line %zu", earlier->name,
                       earlier->line);
    if (parser->symbol_count == MAX_SYMBOLS)
        return fail_at(lexer, name->place, "more than %d names", MAX_SYMBOLS);
    return lexer_advance(lexer);
}

static char *spelling(const Token *name)
{
    return text_copy(name->start, (size_t)name->length);
}

static void define(Parser *parser, const Token *name, Symbol symbol)
{
    symbol.name = spelling(name);
    symbol.line = name->place.line;
    parser->symbols = grow(parser->symbols, parser->symbol_count, sizeof symbol);
    parser->symbols[parser->symbol_count++] = symbol;
}

static bool parse_domain(Parser *parser)
{
    Lexer *lexer = &parser->lexer;
    Problem *problem = parser->problem;
    Token name;
    Axis axis;
    if (!parse_new_name(parser, &name) || !lexer_expect(lexer, "in"))
        return false;
    Place interval = lexer->token.place;
    if (!lexer_expect(lexer, "[") || !parse_constant(parser, &axis.low) ||
        !lexer_expect(lexer, ",") || !parse_constant(parser, &axis.high) ||
        !lexer_expect(lexer, "]"))
        return false;
    if (!(axis.low / 2 < axis.high / 2))
        return fail_at(lexer, interval, "the interval [%g, %g] must run from low to high", axis.low,
                       axis.high);
    if (problem->axis_count == MAX_AXES)
        return fail_at(lexer, name.place, "more than %d axes", MAX_AXES);
    Expr variable = expr_variable(&problem->pool, problem->axis_count);
    define(parser, &name,
           (Symbol){.kind = SYMBOL_AXIS, .value = variable, .index = problem->axis_count});
    axis.name = spelling(&name);
    problem->axes[problem->axis_count++] = axis;
    return true;
}

static bool parse_fields(Parser *parser)
{
    Problem *problem = parser->problem;
    for (;;) {
        Token name;
        if (!parse_new_name(parser, &name))
            return false;
        if (problem->field_count == MAX_FIELDS)
            return fail_at(&parser->lexer, name.place, "more than %d fields", MAX_FIELDS);
        define(parser, &name, (Symbol){.kind = SYMBOL_FIELD, .index = problem->field_count});
        problem->fields[problem->field_count++] =
            (Field){spelling(&name), .declared = name.place, .scale = 1};
        if (parser->lexer.token.sign != ',')
            return true;
        if (!lexer_advance(&parser->lexer))
            return false;
    }
}

static bool parse_const(Parser *parser)
{
    Token name;
    double number;
    if (!parse_new_name(parser, &name) || !lexer_expect(&parser->lexer, "=") ||
        !parse_constant(parser, &number))
        return false;
    Expr value = expr_number(&parser->problem->pool, number);
    define(parser, &name, (Symbol){.kind = SYMBOL_VALUE, .value = value});
    return true;
}

static bool parse_let(Parser *parser)
{
    Token name;
    Expr value;
    if (!parse_new_name(parser, &name) || !lexer_expect(&parser->lexer, "=") ||
        !parse_in_scope(parser, SCOPE_FIELDS, &value))
        return false;
    define(parser, &name, (Symbol){.kind = SYMBOL_VALUE, .value = value});
    return true;
}

static bool parse_unknown(Parser *parser)
{
    Lexer *lexer = &parser->lexer;
    Problem *problem = parser->problem;
    Token name;
    Unknown unknown = {.declared = lexer->token.place, .truth = (double)NAN};
    if (!parse_new_name(parser, &name) || !lexer_expect(lexer, "="))
        return false;
    Place start = lexer->token.place;
    bool ok = parse_constant(parser, &unknown.start);
    while (ok && lexer->token.kind < TOKEN_LINE_END)
        if (token_is(&lexer->token, "positive") && !unknown.positive)
            ok = unknown.positive = lexer_advance(lexer);
        else if (token_is(&lexer->token, "true") && isnan(unknown.truth))
            ok = lexer_advance(lexer) && parse_constant(parser, &unknown.truth);
        else
            ok = fail_expected(lexer, "'positive', 'true' or the end of the line");
    if (!ok)
        return false;
    if (unknown.positive && unknown.start <= 0)
        return fail_at(lexer, start, "a positive unknown must start above zero");
    if (problem->unknown_count == MAX_UNKNOWNS)
        return fail_at(lexer, name.place, "more than %d unknowns", MAX_UNKNOWNS);
    Expr value = expr_variable(&problem->pool, FIRST_UNKNOWN + problem->unknown_count);
    define(parser, &name, (Symbol){.kind = SYMBOL_VALUE, .value = value});
    unknown.name = spelling(&name);
    problem->unknowns[problem->unknown_count++] = unknown;
    return true;
}

Field *parse_defined_field(Parser *parser, Definition what)
{
    Lexer *lexer = &parser->lexer;
    Place name = lexer->token.place;
    size_t index;
    if (!parse_field(parser, &index))
        return NULL;
    Field *field = &parser->problem->fields[index];
    Place *place = what == DEFINES_EXACT ? &field->defined : &field->initial.place;
    bool ok = place->line
                  ? fail_at(lexer, name, "%s %s is already given, on line %zu",
                            what == DEFINES_EXACT ? "exact" : "initial", field->name, place->line)
                  : lexer_expect(lexer, "=");
    *place = lexer->token.place;
    return ok ? field : NULL;
}

static bool parse_exact(Parser *parser)
{
    Field *field = parse_defined_field(parser, DEFINES_EXACT);
    if (!field)
        return false;
    Side exact = {.place = field->defined};
    bool ok = parse_expression(parser, &exact.expr) && apply_true_values(parser, &exact);
    field->exact = exact.expr;
    return ok;
}

static const struct {
    const char *keyword;
    bool (*parse)(Parser *parser);
} STATEMENTS[] = {
    {"domain", parse_domain},     {"field", parse_fields},    {"const", parse_const},
    {"let", parse_let},           {"exact", parse_exact},     {"equation", parse_equation},
    {"periodic", parse_periodic}, {"loss", parse_loss},       {"unknown", parse_unknown},
    {"observe", parse_observe},   {"initial", parse_initial}, {"simulate", parse_simulate},
};

static bool parse_statement(Parser *parser)
{
    Lexer *lexer = &parser->lexer;
    for (size_t i = 0; i < COUNT_OF(STATEMENTS); i++)
        if (token_is(&lexer->token, STATEMENTS[i].keyword))
            return lexer_advance(lexer) && STATEMENTS[i].parse(parser) &&
                   (lexer->token.kind >= TOKEN_LINE_END ||
                    fail_expected(lexer, "the end of the line"));
    Text keywords = {0};
    for (size_t i = 0; i < COUNT_OF(STATEMENTS); i++)
        text_add(&keywords, "%s%s", i ? ", " : "a statement (", STATEMENTS[i].keyword);
    text_add(&keywords, ")");
    lexer_report_expected(lexer, keywords.data);
    free(keywords.data);
    return false;
}

static bool check_complete(const Parser *parser)
{
    const Lexer *lexer = &parser->lexer;
    const Problem *problem = parser->problem;
    if (problem->axis_count == 0)
        return fail_at(lexer, lexer->place, "no axis; add a line like 'domain x in [-1, 1]'");
    if (problem->field_count == 0)
        return fail_at(lexer, lexer->place, "no field; add a line like 'field u'");
    for (const Field *field = problem->fields; field < problem->fields + problem->field_count;
         field++)
        if (problem->equation_count == 0 && !field_is_known(field))
            return fail_at(lexer, field->declared,
                           "nothing to fit for %s; add a line like 'exact %s = sin(%s)', or for "
                           "measurements 'observe data: %s'",
                           field->name, field->name, problem->axes[0].name, field->name);
    return true;
}

Problem *problem_parse(const char *name, const char *text, size_t length, Error *error)
{
    Problem *problem = allocate(1, sizeof *problem);
    problem->name = text_format("%s", name);
    problem->text = text_copy(text, length);
    Parser parser = {.problem = problem};
    Lexer *lexer = &parser.lexer;
    bool ok = lexer_start(lexer, name, problem->text, length, error);
    while (ok && lexer->token.kind != TOKEN_FILE_END)
        ok = lexer->token.kind == TOKEN_LINE_END ? lexer_advance(lexer) : parse_statement(&parser);
    ok = ok && check_complete(&parser) && finish_equations(&parser);

    for (size_t i = 0; i < parser.symbol_count; i++)
        free(parser.symbols[i].name);
    free(parser.symbols);
    if (!ok)
        problem_free(problem);
    return ok ? problem : NULL;
}
