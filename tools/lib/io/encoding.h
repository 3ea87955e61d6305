/* Text files, however they were saved. */
#pragma once

#include "io/file.h"

/* What to do with bytes that are not UTF-8. */
typedef enum { LEGACY_KEPT, LEGACY_AS_WINDOWS_1252 } Legacy;

/* Turns UTF-16 and UTF-32 into UTF-8, drops a byte-order mark, and refuses what is not text. On
 * failure the caller still frees the bytes. */
bool text_decode(Bytes *text, const char *name, Legacy legacy, Error *error);

/* As file_read, and then decoded with LEGACY_KEPT. */
bool text_file_read(const char *path, size_t limit, Bytes *text, Error *error);
