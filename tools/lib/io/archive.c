/* Reads archives. */
#include "io/archive.h"

#include "base/memory.h"
#include "base/text.h"
#include "io/npy.h"

#include <stdlib.h>
#include <string.h>
#include <zip.h>

static const char META[] = ARCHIVE_META, SUFFIX[] = ".npy";
static const size_t LARGEST_FILE = (size_t)16 << 30;

enum { DEFLATE_RATIO = 1032 }; /* the most that deflate can shrink anything */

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

/* The length of an array's name; 0 if the member is no array. */
static size_t stem_length(const char *member)
{
    size_t stem = strlen(member) - min_size(strlen(member), strlen(SUFFIX));
    return strcmp(member + stem, SUFFIX) == 0 ? stem : 0;
}

static bool take_member(zip_t *zip, const zip_stat_t *member, Archive *archive, Error *error)
{
    size_t stem = stem_length(member->name);
    bool is_meta = strcmp(member->name, META) == 0 && !archive->meta;
    if (!is_meta && stem == 0)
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

static bool take_index(zip_t *zip, size_t index, const char *name, size_t size, Archive *archive,
                       Error *error)
{
    zip_stat_t member;
    if (zip_stat_index(zip, index, 0, &member) != 0 || member.size / DEFLATE_RATIO > size)
        return fail(error, "%s is damaged: its directory is wrong", name);
    if (take_member(zip, &member, archive, error))
        return true;
    error_prefix(error, "%s: cannot read %s: ", name, member.name);
    return false;
}

static zip_t *open_zip(Bytes bytes, const char *name, Error *error)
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

static bool unpack(Bytes bytes, const char *name, Archive *archive, Error *error)
{
    if (bytes.size == 0)
        return fail(error, "%s is empty", name);
    if (memcmp(bytes.data, "PK", min_size(bytes.size, 2)) != 0)
        return fail(error, "%s is not an .npz archive; gen-data and train write those", name);
    zip_t *zip = open_zip(bytes, name, error);
    bool ok = zip && (zip_name_locate(zip, META, 0) >= 0 ||
                      fail(error, "%s is not a repnn file: the archive has no %s", name, META));
    for (size_t i = 0; ok && i < (size_t)zip_get_num_entries(zip, 0); i++)
        ok = take_index(zip, i, name, bytes.size, archive, error);
    zip_discard(zip);
    return ok;
}

bool archive_read_named(Bytes bytes, const char *file, const char *const *names, size_t count,
                        Arrays *arrays, Error *error)
{
    zip_t *zip = open_zip(bytes, file, error);
    if (!zip)
        return false;
    size_t members = (size_t)zip_get_num_entries(zip, 0);
    char **stems = allocate(members, sizeof *stems);
    Text listed = {0};
    for (size_t i = 0; i < members; i++) {
        const char *member = zip_get_name(zip, i, 0);
        stems[i] = text_copy(member ? member : "", member ? stem_length(member) : 0);
        if (*stems[i])
            text_join(&listed, ", ", stems[i]);
    }
    Archive archive = {.arrays = *arrays};
    bool ok = listed.data || fail(error,
                                  "%s is a zip with no NumPy arrays; if it is a spreadsheet, "
                                  "save it as CSV",
                                  file);
    for (size_t j = 0, index = 0; ok && j < count; j++) {
        size_t found = find_name((const char *const *)stems, members, names[j], &index);
        ok = found == 1 && *stems[index]
                 ? take_index(zip, index, file, bytes.size, &archive, error)
                 : fail(error, "%s has %s array '%s'; its arrays are %s", file,
                        found > 1 ? "more than one" : "no", names[j], listed.data);
    }
    *arrays = archive.arrays;
    for (size_t i = 0; i < members; i++)
        free(stems[i]);
    free(stems);
    free(listed.data);
    zip_discard(zip);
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

void archive_clear(Archive *archive)
{
    json_decref(archive->meta);
    arrays_clear(&archive->arrays);
    archive->meta = NULL;
}
