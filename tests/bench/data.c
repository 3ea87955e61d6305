/* gen-data as a whole: large tables, and the Gray-Scott simulation. */
#include "bench.h"

#include "base/memory.h"
#include "base/random.h"
#include "base/text.h"
#include "store/dataset.h"

#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

/* Returns the file's size in MB, or 0 on failure. */
static double write_table(const char *path, size_t rows)
{
    FILE *file = fopen(path, "w");
    if (!file)
        return 0;
    fputs("x,y,u\n", file);
    for (size_t i = 0; i < rows; i++) {
        RandomBits bits = random_bits(random_stream(1, "table"), 0, i);
        fprintf(file, "0.%06u,%u.%05u,-%u.%06ue-3\n", bits.word[0] % 1000000, bits.word[1] % 100,
                bits.word[1] / 100 % 100000, bits.word[2] % 10, bits.word[3] % 1000000);
    }
    double megabytes = (double)ftell(file) / 1e6;
    return fclose(file) == 0 ? megabytes : 0;
}

static bool load_tables(const char *programs, const char *path, Error *error)
{
    static const size_t ROWS[] = {1000000, 10000000};
    Usage usage[COUNT_OF(ROWS)];
    printf("\ngen-data --table, from the text to the written dataset\n");
    for (size_t i = 0; i < COUNT_OF(ROWS); i++) {
        double megabytes = write_table(path, ROWS[i]);
        if (megabytes == 0)
            return fail(error, "cannot write %s", path);
        if (!measure_script("\"$0/gen-data\" --table \"$1\" --inputs x,y --outputs u -o /dev/null",
                            programs, path, &usage[i], error))
            return false;
        printf("  %8zu rows, %3.0f MB: %5.2f s, %4.0f MB of memory, %3.0f MB/s", ROWS[i], megabytes,
               usage[i].seconds, usage[i].megabytes, megabytes / usage[i].seconds);
        verdict(megabytes / usage[i].seconds >= 50, "50 MB/s");
    }
    double time = usage[1].seconds / usage[0].seconds,
           memory = usage[1].megabytes / usage[0].megabytes;
    printf("  ten times the rows: %.1fx the time, %.1fx the memory", time, memory);
    verdict(time <= 13 && memory <= 11, "linear");
    return true;
}

/* From an independent ETDRK4 calculation on the same grid: the time, then the means of u and v,
 * then u and v at the origin. */
static const double REFERENCE[][5] = {{3500, 0.686362, 0.126504, 0.730153, 0.052381},
                                      {4000, 0.609559, 0.156883, 0.737413, 0.047550}};

static double distance_from_reference(Split observed)
{
    double worst = 0;
    for (size_t r = 0; r < COUNT_OF(REFERENCE); r++) {
        double found[5] = {0};
        for (size_t i = 0; i < observed.input->rows; i++) {
            const double *point = observed.input->f64 + 3 * i;
            for (size_t f = 0; f < 2 && point[2] == REFERENCE[r][0]; f++) {
                found[1 + f] += observed.output->f64[2 * i + f] / (200 * 200);
                found[3 + f] +=
                    point[0] == 0 && point[1] == 0 ? observed.output->f64[2 * i + f] : 0;
            }
        }
        for (size_t k = 1; k < COUNT_OF(found); k++)
            worst = fmax(worst, fabs(found[k] - REFERENCE[r][k])); /* a dataset holds no NaN here */
    }
    return worst;
}

static bool simulate(const char *programs, const char *path, Error *error)
{
    Usage usage;
    Dataset *dataset =
        measure_script("\"$0/gen-data\" gray-scott -o \"$1\"", programs, path, &usage, error)
            ? dataset_read(path, "dataset", error)
            : NULL;
    if (!dataset)
        return false;
    printf("\ngen-data gray-scott, on every core\n  %.0f s", usage.seconds);
    verdict(usage.seconds < 180, "under three minutes");
    double distance = distance_from_reference(dataset->train);
    printf("  within %.1e of the reference values", distance);
    verdict(distance <= 1e-3, "1e-3");
    dataset_free(dataset);
    return true;
}

bool bench_data(const char *programs, Error *error)
{
    char *path = text_format("%s/repnn-bench-XXXXXX", getenv("TMPDIR") ? getenv("TMPDIR") : "/tmp");
    int descriptor = mkstemp(path);
    bool ok = (descriptor >= 0 || fail(error, "cannot create %s", path)) &&
              load_tables(programs, path, error) && simulate(programs, path, error);
    if (descriptor >= 0) {
        close(descriptor);
        unlink(path);
    }
    free(path);
    return ok;
}
