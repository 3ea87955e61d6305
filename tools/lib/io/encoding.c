#include "io/encoding.h"

#include "base/memory.h"
#include "base/text.h"

#include <iconv.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

static bool starts_with(Bytes bytes, const char *mark, size_t length)
{
    return bytes.size >= length && memcmp(bytes.data, mark, length) == 0;
}

/* Without a mark, UTF-16 shows in its first characters, which are ASCII: every other byte is 0. */
static bool looks_wide(Bytes bytes, size_t zero_at)
{
    enum { LOOKED_AT = 8 };
    for (size_t i = 0; i < LOOKED_AT; i++)
        if (bytes.size < LOOKED_AT || (bytes.data[i] == 0) != (i % 2 == zero_at))
            return false;
    return true;
}

static const char *wide_encoding(Bytes bytes)
{
    if (starts_with(bytes, "\xFF\xFE\0\0", 4) || starts_with(bytes, "\0\0\xFE\xFF", 4))
        return "UTF-32";
    if (starts_with(bytes, "\xFF\xFE", 2) || starts_with(bytes, "\xFE\xFF", 2))
        return "UTF-16";
    return looks_wide(bytes, 1) ? "UTF-16LE" : looks_wide(bytes, 0) ? "UTF-16BE" : NULL;
}

/* With `lenient`, a byte that the encoding lacks becomes a question mark. */
static bool convert(Bytes *bytes, const char *encoding, bool lenient, const char *name,
                    Error *error)
{
    size_t capacity = 3 * bytes->size, room = capacity, left = bytes->size;
    char *text = malloc(capacity + 1), *to = text, *from = bytes->data;
    if (!text)
        return fail(error, "out of memory while reading %s", name);
    iconv_t converter = iconv_open("UTF-8", encoding);
    bool ok = (intptr_t)converter != -1;
    if (ok) {
        while (!(ok = iconv(converter, &from, &left, &to, &room) != SIZE_MAX) && lenient &&
               *from != '?')
            *from = '?';
        iconv_close(converter);
    }
    *to = '\0';
    free(bytes->data);
    *bytes = (Bytes){text, capacity - room};
    return ok || fail(error, "%s starts as %s, but cannot be read as that", name, encoding);
}

static bool is_utf8(Bytes text)
{
    for (size_t at = 0; at < text.size;) {
        uint64_t word = UINT64_MAX;
        if (at + sizeof word <= text.size)
            memcpy(&word, text.data + at, sizeof word);
        size_t length = word & 0x8080808080808080U ? utf8_length(text.data + at) : sizeof word;
        if (length == 0)
            return false;
        at += length;
    }
    return true;
}

bool text_decode(Bytes *text, const char *name, Legacy legacy, Error *error)
{
    static const char MARK[] = "\uFEFF";
    const char *wide = wide_encoding(*text);
    if (wide && !convert(text, wide, false, name, error))
        return false;
    size_t marks = 0;
    while (strncmp(text->data + marks, MARK, strlen(MARK)) == 0)
        marks += strlen(MARK);
    text->size -= marks;
    if (marks > 0)
        memmove(text->data, text->data + marks, text->size + 1);
    if (strlen(text->data) != text->size)
        return fail(error, "%s is not a text file: byte %zu is NUL", name, strlen(text->data) + 1);
    return legacy == LEGACY_KEPT || is_utf8(*text) ||
           convert(text, "WINDOWS-1252", true, name, error);
}

bool text_file_read(const char *path, size_t limit, Bytes *text, Error *error)
{
    if (file_read(path, limit, text, error) &&
        text_decode(text, input_name(path), LEGACY_KEPT, error))
        return true;
    free(text->data);
    *text = (Bytes){0};
    return false;
}
