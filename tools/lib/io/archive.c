#include "io/archive.h"

#include "base/memory.h"
#include "base/text.h"
#include "io/npy.h"

#include <stdlib.h>
#include <string.h>
#include <zip.h>

static const char META[] = "meta.json", SUFFIX[] = ".npy";
static const size_t LARGEST_FILE = (size_t)16 << 30;

enum {
    DEFLATE_RATIO = 1032, /* the most that deflate can shrink anything */
    FASTEST_LEVEL = 1,    /* floats barely compress, however hard one tries */
    FIXED_TIME = 1000000000,
};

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
    bool ok = zip_fread(file, bytes->data, bytes->size) == (zip_int64_t)bytes->size &&
              zip_fread(file, &beyond, 1) == 0;
    if (!ok)
        error_set(error, false, "it is damaged (%s)",
                  zip_error_code_zip(zip_file_get_error(file)) ? zip_file_strerror(file)
                                                               : "wrong size");
    zip_fclose(file);
    return ok;
}

static bool take_member(zip_t *zip, const zip_stat_t *member, Archive *archive, Error *error)
{
    size_t stem = strlen(member->name) - min_size(strlen(member->name), strlen(SUFFIX));
    bool is_meta = strcmp(member->name, META) == 0 && !archive->meta;
    if (!is_meta && strcmp(member->name + stem, SUFFIX) != 0)
        return true;
    Bytes bytes;
    bool ok = read_member(zip, member, &bytes, error);
    if (ok && is_meta) {
        json_error_t cause;
        archive->meta = json_loadb(bytes.data, bytes.size, 0, &cause);
        ok = archive->meta || fail(error, "line %d: %s", cause.line, cause.text);
    } else if (ok) {
        char *name = text_copy(member->name, stem);
        ok = npy_decode(bytes, name, &archive->arrays, error);
        free(name);
    }
    free(bytes.data);
    return ok;
}

static bool take_members(zip_t *zip, const char *name, size_t size, Archive *archive, Error *error)
{
    if (zip_name_locate(zip, META, 0) < 0)
        return fail(error, "%s is not a repnn file: the archive has no %s", name, META);
    for (zip_int64_t i = 0; i < zip_get_num_entries(zip, 0); i++) {
        zip_stat_t member;
        if (zip_stat_index(zip, (zip_uint64_t)i, 0, &member) != 0 ||
            member.size / DEFLATE_RATIO > size)
            return fail(error, "%s is damaged: its directory is wrong", name);
        if (!take_member(zip, &member, archive, error)) {
            error_prefix(error, "%s: cannot read %s: ", name, member.name);
            return false;
        }
    }
    return true;
}

static bool unpack(Bytes bytes, const char *name, Archive *archive, Error *error)
{
    if (bytes.size == 0)
        return fail(error, "%s is empty", name);
    if (memcmp(bytes.data, "PK", min_size(bytes.size, 2)) != 0)
        return fail(error, "%s is not an .npz archive; gen-data and train write those", name);
    zip_error_t cause;
    zip_error_init(&cause);
    zip_source_t *source = zip_source_buffer_create(bytes.data, bytes.size, 0, &cause);
    zip_t *zip = source ? zip_open_from_source(source, ZIP_RDONLY, &cause) : NULL;
    bool ok = zip && take_members(zip, name, bytes.size, archive, error);
    if (zip) {
        zip_discard(zip);
    } else {
        zip_source_free(source);
        if (zip_error_code_zip(&cause) == ZIP_ER_NOZIP)
            error_set(error, false, "%s is cut short: it ends before the archive's directory",
                      name);
        else
            error_set(error, false, "%s is damaged: %s", name, zip_error_strerror(&cause));
    }
    zip_error_fini(&cause);
    return ok;
}

bool archive_read(const char *path, Archive *archive, Error *error)
{
    *archive = (Archive){0};
    Bytes bytes;
    bool ok = file_read(path, LARGEST_FILE, &bytes, error) &&
              unpack(bytes, input_name(path), archive, error);
    free(bytes.data);
    return ok;
}

/* Takes over `bytes`. */
static bool add_member(zip_t *zip, const char *name, Bytes bytes, Error *error)
{
    zip_source_t *source = zip_source_buffer(zip, bytes.data, bytes.size, 1);
    zip_int64_t index = source ? zip_file_add(zip, name, source, ZIP_FL_ENC_UTF_8) : -1;
    if (!source)
        free(bytes.data);
    else if (index < 0)
        zip_source_free(source);
    bool ok =
        index >= 0 &&
        zip_set_file_compression(zip, (zip_uint64_t)index, ZIP_CM_DEFLATE, FASTEST_LEVEL) == 0 &&
        zip_file_set_mtime(zip, (zip_uint64_t)index, FIXED_TIME, 0) == 0;
    return ok || fail(error, "cannot pack %s: %s", name, zip_strerror(zip));
}

static bool add_members(zip_t *zip, const Archive *archive, Error *error)
{
    char *json = json_dumps(archive->meta, JSON_INDENT(2));
    if (!json)
        return fail(error, "cannot pack %s", META);
    Bytes meta = {text_format("%s\n", json), strlen(json) + 1};
    free(json);
    bool ok = add_member(zip, META, meta, error);
    for (size_t i = 0; ok && i < archive->arrays.count; i++) {
        const Array *array = archive->arrays.items[i];
        char *name = text_format("%s%s", array->name, SUFFIX);
        Bytes bytes;
        ok = npy_encode(array, &bytes, error) && add_member(zip, name, bytes, error);
        free(name);
    }
    return ok;
}

static bool write_source(zip_source_t *source, const char *path, Error *error)
{
    zip_stat_t status;
    if (zip_source_stat(source, &status) != 0 || zip_source_open(source) != 0)
        return fail(error, "cannot pack the archive");
    char *data = allocate_large(status.size, 1, "the archive", error);
    bool ok = data && (zip_source_read(source, data, status.size) == (zip_int64_t)status.size ||
                       fail(error, "cannot pack the archive"));
    zip_source_close(source);
    ok = ok && file_write(path, data, status.size, error);
    free(data);
    return ok;
}

/* A zip is written with seeks, and a pipe has none, so it is put together in memory. */
bool archive_write(const char *path, const Archive *archive, Error *error)
{
    zip_source_t *source = zip_source_buffer_create(NULL, 0, 0, NULL);
    zip_t *zip = source ? zip_open_from_source(source, ZIP_TRUNCATE, NULL) : NULL;
    if (!zip) {
        zip_source_free(source);
        return fail(error, "out of memory for the archive");
    }
    zip_source_keep(source);
    bool closed = add_members(zip, archive, error) &&
                  (zip_close(zip) == 0 || fail(error, "cannot pack: %s", zip_strerror(zip)));
    if (!closed)
        zip_discard(zip);
    bool ok = closed && write_source(source, path, error);
    zip_source_free(source);
    return ok;
}

void archive_clear(Archive *archive)
{
    json_decref(archive->meta);
    arrays_clear(&archive->arrays);
    archive->meta = NULL;
}
