/* Text as people save it. */
#pragma once

#include "io/file.h"

/* Reads a text file, drops its byte-order mark, and turns UTF-16 into UTF-8. Other bytes are
 * left as they are. The result holds no NUL. */
bool text_file_read(const char *path, size_t limit, Bytes *text, Error *error);
