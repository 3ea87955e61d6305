/* libFuzzer's entry into each parser. FUZZED names which. */
#include "base/memory.h"
#include "base/text.h"
#include "geometry/checks.h"
#include "io/columns.h"
#include "io/encoding.h"
#include "io/npy.h"
#include "quake/at2.h"
#include "quake/building.h"
#include "run/run.h"

#include <stdlib.h>
#include <string.h>
#include <sys/syscall.h>
#include <unistd.h>

static Error error;

/* The path of a file in memory that holds these bytes. */
static const char *as_file(Bytes bytes)
{
    static char *path;
    static int file;
    if (!path)
        path = text_format("/proc/self/fd/%d", file = (int)syscall(SYS_memfd_create, "fuzzed", 0));
    if (ftruncate(file, 0) != 0 || pwrite(file, bytes.data, bytes.size, 0) != (ssize_t)bytes.size)
        abort();
    return path;
}

static void fuzz_problem(Bytes bytes)
{
    Problem *problem = problem_parse("fuzzed", bytes.data, bytes.size, &error);
    if (problem)
        check_problem(problem, 4, &error);
    problem_free(problem);
}

static void fuzz_table(Bytes bytes)
{
    Columns columns;
    columns_read(as_file(bytes), (const char *[]){"x", "u"}, 2, 1, &columns, &error);
    columns_clear(&columns);
    columns_read(as_file(bytes), NULL, 2, 1, &columns, &error);
    columns_clear(&columns);
}

static void fuzz_at2(Bytes bytes)
{
    Motion motion = {0};
    Bytes text = {0};
    if (text_file_read(as_file(bytes), 1 << 20, &text, &error))
        at2_parse(text.data, "fuzzed.AT2", &motion, &error);
    motion_clear(&motion);
    free(text.data);
}

static void fuzz_building(Bytes bytes)
{
    static Building building;
    building_read(as_file(bytes), &building, &error);
}

static void fuzz_array(Bytes bytes)
{
    Arrays arrays = {0};
    npy_decode(bytes, "fuzzed", &arrays, &error);
    arrays_clear(&arrays);
}

/* A CRC would stop nearly every change to an archive, so the metadata is put into one afterwards.
 */
static void fuzz_metadata(Bytes bytes)
{
    static Archive sample;
    if (!sample.meta && !archive_read(getenv("FUZZED_RUN"), &sample, &error))
        abort();
    Archive archive = {json_loadb(bytes.data, bytes.size, 0, NULL), sample.arrays};
    char *path = text_format("%s.fuzzed", getenv("FUZZED_RUN"));
    if (archive.meta && archive_write(path, &archive, &error))
        run_free(run_read(path, &error));
    json_decref(archive.meta);
    free(path);
}

int LLVMFuzzerTestOneInput(const char *data, size_t size)
{
    static const struct {
        const char *name;
        void (*fuzz)(Bytes bytes);
    } PARSERS[] = {{"problem", fuzz_problem},   {"table", fuzz_table}, {"at2", fuzz_at2},
                   {"building", fuzz_building}, {"array", fuzz_array}, {"metadata", fuzz_metadata}};
    const char *name = getenv("FUZZED");
    for (size_t i = 0; name && i < COUNT_OF(PARSERS); i++)
        if (strcmp(PARSERS[i].name, name) == 0) {
            Bytes bytes = {memcpy(allocate(size + 1, 1), data, size), size};
            PARSERS[i].fuzz(bytes);
            free(bytes.data);
            return 0;
        }
    abort();
}
