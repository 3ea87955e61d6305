#include "io/zip.h"

#include "base/memory.h"

zip_t *zip_from_bytes(Bytes bytes, const char *name, Error *error)
{
    zip_error_t cause;
    zip_error_init(&cause);
    zip_source_t *source = zip_source_buffer_create(bytes.data, bytes.size, 0, &cause);
    zip_t *zip = source ? zip_open_from_source(source, ZIP_RDONLY, &cause) : NULL;
    if (!zip) {
        zip_source_free(source);
        if (zip_error_code_zip(&cause) == ZIP_ER_NOZIP)
            error_set(error, false, "%s is cut short: it ends before the archive's directory",
                      name);
        else
            error_set(error, false, "%s is damaged: %s", name, zip_error_strerror(&cause));
    }
    zip_error_fini(&cause);
    return zip;
}

/* libzip 1.7 hands zlib the size of a read in 32 bits. */
static bool read_in_pieces(zip_file_t *file, Bytes bytes)
{
    const size_t most = (size_t)1 << 20;
    for (size_t done = 0; done < bytes.size; done += most) {
        size_t size = min_size(most, bytes.size - done);
        if (zip_fread(file, bytes.data + done, size) != (zip_int64_t)size)
            return false;
    }
    return true;
}

/* Reads on to the member's end, which is where libzip checks the CRC. */
static bool read_member(zip_t *zip, const zip_stat_t *member, Bytes *bytes, Error *error)
{
    bytes->size = member->size;
    bytes->data = allocate_large(bytes->size + 1, 1, "it", error);
    if (!bytes->data)
        return false;
    zip_file_t *file = zip_fopen_index(zip, member->index, 0);
    if (!file)
        return fail(error, "%s", zip_strerror(zip));
    char beyond;
    bool ok = read_in_pieces(file, *bytes) && zip_fread(file, &beyond, 1) == 0;
    if (!ok)
        error_set(error, false, "it is damaged (%s)",
                  zip_error_code_zip(zip_file_get_error(file)) ? zip_file_strerror(file)
                                                               : "wrong size");
    zip_fclose(file);
    return ok;
}

bool zip_read_member(zip_t *zip, size_t index, const char *name, size_t limit, Bytes *bytes,
                     Error *error)
{
    *bytes = (Bytes){0};
    zip_stat_t member;
    if (zip_stat_index(zip, index, 0, &member) != 0)
        return fail(error, "%s is damaged: its directory is wrong", name);
    if (member.size > limit)
        error_set(error, false, "it claims to have %llu bytes, which is too many",
                  (unsigned long long)member.size);
    else if (read_member(zip, &member, bytes, error))
        return true;
    error_prefix(error, "%s: cannot read %s: ", name, member.name);
    return false;
}
