/* Reads a zip that is in memory. */
#pragma once

#include "io/file.h"

#include <zip.h>

/* The bytes must outlive it. Messages call it `name`. Close it with zip_discard. */
zip_t *zip_from_bytes(Bytes bytes, const char *name, Error *error);

/* Checks the member's CRC. The caller frees the bytes, whether or not this succeeds. */
bool zip_read_member(zip_t *zip, size_t index, const char *name, size_t limit, Bytes *bytes,
                     Error *error);
