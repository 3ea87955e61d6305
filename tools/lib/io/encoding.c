#include "io/encoding.h"

#include "base/memory.h"

#include <iconv.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

static bool starts_with(Bytes bytes, const char *mark)
{
    return strncmp(bytes.data, mark, strlen(mark)) == 0;
}

static bool from_utf16(Bytes *bytes, const char *name, Error *error)
{
    size_t capacity = 2 * bytes->size, room = capacity, left = bytes->size;
    char *text = allocate_large(capacity + 1, 1, name, error), *to = text, *from = bytes->data;
    if (!text)
        return false;
    iconv_t converter = iconv_open("UTF-8", "UTF-16");
    bool ok = (intptr_t)converter != -1;
    if (ok) {
        ok = iconv(converter, &from, &left, &to, &room) != SIZE_MAX;
        iconv_close(converter);
    }
    free(bytes->data);
    *bytes = (Bytes){text, capacity - room};
    return ok || fail(error, "%s starts as UTF-16, but cannot be read as that", name);
}

bool text_file_read(const char *path, size_t limit, Bytes *text, Error *error)
{
    static const char MARK[] = "\uFEFF";
    const char *name = input_name(path);
    if (!file_read(path, limit, text, error))
        return false;
    bool ok = true;
    if (starts_with(*text, "\xFF\xFE") || starts_with(*text, "\xFE\xFF")) {
        ok = from_utf16(text, name, error);
    } else if (starts_with(*text, MARK)) {
        text->size -= strlen(MARK);
        memmove(text->data, text->data + strlen(MARK), text->size + 1);
    }
    if (ok && strlen(text->data) == text->size)
        return true;
    if (ok)
        error_set(error, false, "%s is not a text file: byte %zu is NUL", name,
                  strlen(text->data) + 1);
    free(text->data);
    *text = (Bytes){0};
    return false;
}
