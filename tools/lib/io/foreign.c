#include "io/foreign.h"

#include "base/memory.h"

#include <string.h>

static const char SHEET[] = "save the sheet as CSV",
                  MATLAB[] = "save it as CSV, with MATLAB's writetable, or as .npz, with SciPy's "
                             "loadmat and NumPy's savez",
                  FRAME[] = "save it as CSV, or its columns as .npz";

static const struct {
    const char *start, *holds, *suffix; /* each may be NULL */
    const char *what, *advice;
} KINDS[] = {
    {"PK\3\4", "xl/workbook.", NULL, "an Excel workbook", SHEET},
    {"PK\3\4", "opendocument.spreadsheet", NULL, "an OpenDocument spreadsheet", SHEET},
    {"PK\3\4", NULL, ".xlsx", "an Excel workbook", SHEET},
    {"PK\3\4", NULL, ".numbers", "a Numbers spreadsheet", SHEET},
    {"\xD0\xCF\x11\xE0", NULL, NULL, "an Excel workbook", SHEET},
    {"MATLAB ", "MAT-file", NULL, "a MATLAB file", MATLAB},
    {"Octave-1-", NULL, NULL, "an Octave file", MATLAB},
    {"", NULL, ".mat", "a MATLAB file", MATLAB},
    {"\x89HDF", NULL, NULL, "an HDF5 file", FRAME},
    {"PAR1\x15", NULL, NULL, "a Parquet file", FRAME},
};

static bool holds(Bytes bytes, const char *word)
{
    for (size_t i = 0, length = strlen(word); i + length <= bytes.size; i++)
        if (bytes.data[i] == *word && memcmp(bytes.data + i, word, length) == 0)
            return true;
    return false;
}

bool check_not_foreign(Bytes bytes, const char *name, Error *error)
{
    const char *suffix = strrchr(name, '.');
    bool binary = memchr(bytes.data, '\0', min_size(bytes.size, 256));
    for (size_t i = 0; binary && i < COUNT_OF(KINDS); i++)
        if (strncmp(bytes.data, KINDS[i].start, strlen(KINDS[i].start)) == 0 &&
            (!KINDS[i].suffix || (suffix && strcmp(suffix, KINDS[i].suffix) == 0)) &&
            (!KINDS[i].holds || holds(bytes, KINDS[i].holds)))
            return fail(error, "%s is %s; %s", name, KINDS[i].what, KINDS[i].advice);
    return true;
}
