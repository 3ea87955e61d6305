#include "paper/plan.h"

#include "base/memory.h"
#include "base/text.h"
#include "io/file.h"

#include <stdlib.h>
#include <string.h>

enum { MOST_FIELDS = 7, LARGEST_PLAN = 16 << 20 };

bool same_text(const char *a, const char *b)
{
    return strcmp(a, b) == 0;
}

json_t *words_of(const char *text)
{
    json_t *words = json_array();
    for (text += strspn(text, " "); *text; text += strspn(text, " ")) {
        size_t length = strcspn(text, " ");
        json_array_append_new(words, json_stringn(text, length));
        text += length;
    }
    return words;
}

bool has_word(const char *text, const char *word)
{
    size_t length = strlen(word);
    for (const char *at = strstr(text, word); at; at = strstr(at + 1, word))
        if ((at == text || at[-1] == ' ') && (at[length] == ' ' || !at[length]))
            return true;
    return false;
}

json_t *flags_as_json(const char *flags)
{
    json_t *words = words_of(flags), *object = json_object();
    const char *name = NULL;
    for (size_t i = 0; i < json_array_size(words); i++) {
        json_t *word = json_array_get(words, i);
        const char *flag = text_after(json_string_value(word), "--");
        name = flag ? flag : name;
        if (name)
            json_object_set(object, name, flag ? json_true() : word);
    }
    json_decref(words);
    return object;
}

bool is_trial_profile(const char *profile)
{
    return same_text(profile, "smoke") || same_text(profile, "quick");
}

const Row *plan_row(const Plan *plan, const char *name)
{
    EACH (const Row, row, plan->rows)
        if (same_text(row->name, name))
            return row;
    return NULL;
}

static bool is_claim(const char *kind)
{
    return has_word("reproduces below at-most at-least", kind);
}

/* `f` has the fields after the kind, and then empty ones. */
static bool add_line(Plan *plan, const char *kind, const char *const *f, size_t *conclusion)
{
    if (same_text(kind, "profile"))
        plan->profile = f[0];
    else if (same_text(kind, "row"))
        APPEND(plan->rows, (Row){f[0], f[1], f[2], f[3], f[4], f[5]});
    else if (same_text(kind, "slot"))
        APPEND(plan->slots, (Slot){f[0], f[1], f[2], f[3], f[4]});
    else if (same_text(kind, "table"))
        APPEND(plan->tables, (TableSpec){f[0], f[1]});
    else if (same_text(kind, "value"))
        APPEND(plan->values, (Value){f[0], f[1], f[2], f[3], f[4], f[5]});
    else if (same_text(kind, "view"))
        APPEND(plan->drawings, (Drawing){f[0], f[1], f[2], f[3], f[4]});
    else if (same_text(kind, "headline"))
        APPEND(plan->headlines, (Headline){f[0], f[1], f[2], f[3], f[4]});
    else if (same_text(kind, "conclusion")) {
        APPEND(plan->conclusions, (Conclusion){f[0], f[1]});
        *conclusion = plan->conclusions.count;
    } else if (same_text(kind, "details"))
        *conclusion = 0;
    else if (is_claim(kind))
        APPEND(plan->claims, (Claim){kind, f[0], f[1], f[2], f[3], *conclusion});
    else if (same_text(kind, "problem"))
        json_object_set_new(plan->problems, f[0], json_string(f[1]));
    else if (same_text(kind, "bound"))
        json_object_set(plan->bounds, f[0], json_true());
    else if (same_text(kind, "echo"))
        json_object_set(plan->echoes, f[0], json_true());
    else if (same_text(kind, "known"))
        json_object_set_new(plan->known, f[0], json_string(f[1]));
    else
        return false;
    return true;
}

static bool check_row(const Plan *plan, const char *name, Error *error)
{
    return plan_row(plan, name) || fail(error, "no pipeline has the run '%s'", name);
}

static bool check_number(const char *text, const char *row, Error *error)
{
    return text_to_number(text, &(double){0}) ||
           fail(error, "'%s', which stands beside %s, is not a number", text, row);
}

static bool check_drawing(const Plan *plan, const Drawing *drawing, Error *error)
{
    json_t *rows = words_of(drawing->rows);
    bool ok = true;
    for (size_t i = 0; ok && i < json_array_size(rows); i++)
        ok = check_row(plan, json_string_value(json_array_get(rows, i)), error);
    json_decref(rows);
    return ok;
}

static bool check_names(const Plan *plan, Error *error)
{
    bool ok = plan->profile || fail(error, "it is not a plan: it names no profile");
    EACH (const Slot, slot, plan->slots)
        ok = ok && check_row(plan, slot->row, error);
    EACH (const Drawing, drawing, plan->drawings)
        ok = ok && check_drawing(plan, drawing, error);
    EACH (const Value, value, plan->values)
        ok = ok && (same_text(value->row, "-") || check_row(plan, value->row, error)) &&
             (same_text(value->paper, "-") || check_number(value->paper, value->row, error));
    EACH (const Headline, line, plan->headlines)
        ok = ok && check_row(plan, line->plain, error) && check_row(plan, line->repnn, error) &&
             check_row(plan, line->fast, error);
    EACH (const Claim, claim, plan->claims)
        ok = ok && check_row(plan, claim->row, error) &&
             (!same_text(claim->kind, "below") || check_row(plan, claim->other, error)) &&
             (!text_after(claim->kind, "at-") || check_number(claim->other, claim->row, error));
    return ok;
}

static bool parse(Plan *plan, Error *error)
{
    size_t conclusion = 0;
    for (char *rest = plan->text; rest;) {
        char *line = strsep(&rest, "\n");
        if (!*line || *line == '#')
            continue;
        const char *kind = strsep(&line, "\t"), *fields[MOST_FIELDS];
        for (size_t i = 0; i < MOST_FIELDS; i++)
            fields[i] = line ? strsep(&line, "\t") : "";
        if (!add_line(plan, kind, fields, &conclusion))
            return fail(error, "no line can start with '%s'", kind);
    }
    return check_names(plan, error);
}

bool plan_read(const char *path, Plan *plan, Error *error)
{
    *plan = (Plan){.problems = json_object(),
                   .bounds = json_object(),
                   .echoes = json_object(),
                   .known = json_object()};
    Bytes bytes = {0};
    bool ok = file_read(path, LARGEST_PLAN, &bytes, error);
    plan->text = bytes.data;
    if (!ok || parse(plan, error))
        return ok;
    error_prefix(error, "%s: ", path);
    return false;
}

void plan_clear(Plan *plan)
{
    void *owned[] = {plan->text,         plan->rows.items,      plan->slots.items,
                     plan->tables.items, plan->values.items,    plan->drawings.items,
                     plan->claims.items, plan->headlines.items, plan->conclusions.items};
    for (size_t i = 0; i < COUNT_OF(owned); i++)
        free(owned[i]);
    json_decref(plan->problems);
    json_decref(plan->bounds);
    json_decref(plan->echoes);
    json_decref(plan->known);
}
