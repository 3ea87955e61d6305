/* Recognises the files that hold tables, but that only their own programs read. */
#pragma once

#include "io/file.h"

/* Fails on such a file, and says what to save it as. */
bool check_not_foreign(Bytes bytes, const char *name, Error *error);
