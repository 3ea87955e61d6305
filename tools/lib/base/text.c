#include "base/text.h"

#include "base/memory.h"

#include <math.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static void add_list(Text *text, const char *format, va_list arguments) PRINTF_LIKE(2, 0);

static void add_list(Text *text, const char *format, va_list arguments)
{
    va_list again;
    va_copy(again, arguments);
    size_t length = (size_t)vsnprintf(NULL, 0, format, arguments);
    if (!text->data || text->length + length >= text->capacity) {
        text->capacity = 2 * (text->length + length) + 1;
        char *larger = allocate(text->capacity, 1);
        if (text->data)
            memcpy(larger, text->data, text->length);
        free(text->data);
        text->data = larger;
    }
    vsnprintf(text->data + text->length, length + 1, format, again);
    text->length += length;
    va_end(again);
}

void text_add(Text *text, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    add_list(text, format, arguments);
    va_end(arguments);
}

void text_join(Text *text, const char *separator, const char *item)
{
    text_add(text, "%s%s", text->length ? separator : "", item);
}

void text_add_shell_word(Text *text, const char *word)
{
    static const char PLAIN[] = "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ"
                                "0123456789_-+=.,:/@%";
    if (*word && !word[strspn(word, PLAIN)]) {
        text_join(text, " ", word);
        return;
    }
    text_join(text, " ", "'");
    for (; *word; word++)
        if (*word == '\'')
            text_add(text, "'\\''");
        else
            text_add(text, "%c", *word);
    text_add(text, "'");
}

char *text_format(const char *format, ...)
{
    Text text = {0};
    va_list arguments;
    va_start(arguments, format);
    add_list(&text, format, arguments);
    va_end(arguments);
    return text.data;
}

char *text_copy(const char *start, size_t length)
{
    return memcpy(allocate(length + 1, 1), start, length);
}

const char *text_after(const char *text, const char *prefix)
{
    return strncmp(text, prefix, strlen(prefix)) == 0 ? text + strlen(prefix) : NULL;
}

bool text_to_number(const char *text, double *value)
{
    char *end;
    *value = strtod(text, &end);
    return end != text && !*end && isfinite(*value) && !strpbrk(text, "xX");
}

Digits exact_digits(double value)
{
    Digits digits;
    for (int precision = 15; precision <= 17; precision++) {
        snprintf(digits.text, sizeof digits.text, "%.*g", precision, value);
        if (strtod(digits.text, NULL) == value)
            break;
    }
    return digits;
}

size_t utf8_length(const char *text)
{
    static const unsigned SMALLEST[] = {0, 0, 0x80, 0x800, 0x10000};
    const unsigned char *bytes = (const unsigned char *)text;
    if (bytes[0] < 0x80)
        return 1;
    if (bytes[0] < 0xC0 || bytes[0] > 0xF4)
        return 0;
    size_t length = bytes[0] < 0xE0 ? 2 : bytes[0] < 0xF0 ? 3 : 4;
    unsigned code = bytes[0] & (0x7FU >> length);
    for (size_t i = 1; i < length; i++) {
        if ((bytes[i] & 0xC0) != 0x80)
            return 0;
        code = code << 6 | (bytes[i] & 0x3FU);
    }
    bool surrogate = code >= 0xD800 && code <= 0xDFFF;
    return code < SMALLEST[length] || code > 0x10FFFF || surrogate ? 0 : length;
}

/* Lowers the capitals of ASCII, and those of Latin-1 as UTF-8 spells them. */
static int folded(const char *at, const char *start)
{
    int c = (unsigned char)*at;
    bool accented = at > start && at[-1] == '\xC3' && c >= 0x80 && c <= 0x9E && c != 0x97;
    return accented || (c >= 'A' && c <= 'Z') ? c + 0x20 : c;
}

static bool same_but_for(const char *a, const char *b, const char *ignored)
{
    for (const char *left = a, *right = b;; left++, right++) {
        left += strspn(left, ignored);
        right += strspn(right, ignored);
        if (folded(left, a) != folded(right, b))
            return false;
        if (!*left)
            return true;
    }
}

size_t find_name(const char *const *items, size_t count, const char *name, size_t *index)
{
    size_t found = 0;
    for (int looseness = 0; looseness < 3 && !found; looseness++)
        for (size_t i = 0; i < count; i++)
            if (looseness ? same_but_for(items[i], name, looseness == 1 ? "" : " _\r\n")
                          : strcmp(items[i], name) == 0) {
                *index = i;
                found++;
            }
    return found;
}
