#include "source/earthquakes.h"

#include "base/machine.h"
#include "base/memory.h"
#include "base/random.h"
#include "base/text.h"
#include "quake/building.h"
#include "quake/motions.h"
#include "quake/prepare.h"
#include "source/records.h"

#include <stdlib.h>

#define AT(member) offsetof(QuakeSpec, member)
const Option PUBLISHED_OPTIONS[] = {
    {"from", OPTION_TEXT, AT(where.from), "DIR",
     .help = "read the two files from this folder, offline"},
    {"mirror", OPTION_TEXT, AT(where.mirror), "URL",
     .help = "download them from this folder (default: their pinned address on GitHub)"},
    {"cache", OPTION_TEXT, AT(where.cache), "DIR", "keep them here", .initial = "data/peer"},
    {"timeout", OPTION_REAL, AT(where.timeout), "SECONDS",
     "try again, three times in all, when nothing has arrived for this long", "30", .min = 0.1,
     .max = 1e5},
    {0},
};

const Option QUAKE_OPTIONS[] = {
    {"records", OPTION_FLAG, AT(records),
     .help = "take the PATHs instead: AT2 files, folders or zips"},
    {"generate", OPTION_COUNT, AT(generate), "N",
     "take this many bursts of noise instead, to try things out", .min = 1, .max = 1e5},
    {"building", OPTION_TEXT, AT(building), "FILE",
     .help =
         "one mode a line: hertz damping gain (default: three modes like the paper's building)"},
    {"holdout", OPTION_REAL, AT(holdout), "SHARE",
     "of the recordings, kept for testing (default: 0.1)", .max = 0.99},
    {"seed", OPTION_COUNT, AT(seed), "N", "of that choice", "1", .max = UINT32_MAX},
    {"length", OPTION_COUNT, AT(length), "N", "samples of a record, 0.02 s apart", "2500", .min = 2,
     .max = MAX_SAMPLES},
    {0},
};

/* The last records are weak, so the test split is every tenth, not the last ten. */
static bool take_published(Dataset *dataset, const QuakeSpec *spec, bool quiet, Error *error)
{
    enum { RECORDS = 100, SAMPLES = 4000, FIRST_TESTED = 4 };
    if (spec->length > SAMPLES)
        return fail_usage(error, "--length is %zu, and the paper's records have %d samples",
                          spec->length, SAMPLES);
    bool held_out[RECORDS];
    for (size_t i = 0; i < RECORDS; i++)
        held_out[i] = i % 10 == FIRST_TESTED;
    Whereabouts where = spec->where;
    where.mirror = where.mirror ? where.mirror : PUBLISHED_URL;
    Arrays arrays = {0};
    bool ok = published_read(&where, quiet, &arrays, error) &&
              records_split(dataset,
                            (Records){"earthquake", arrays.items[0], arrays.items[1], spec->length,
                                      PREPARED_DT},
                            held_out, error);
    arrays_clear(&arrays);
    return ok;
}

/* Noise that swells and fades, with peaks from about 0.02 to 2 g. */
static void generate(const QuakeSpec *spec, Motions *motions)
{
    RandomStream stream = random_stream(spec->seed, "motions");
    *motions = (Motions){allocate(spec->generate, sizeof(Motion)), .count = spec->generate};
    for (size_t i = 0; i < motions->count; i++) {
        Motion *motion = &motions->items[i];
        *motion = (Motion){text_format("generated-%zu", i + 1), NULL, PREPARED_DT,
                           allocate(spec->length, sizeof(double)), spec->length};
        double size = pow(10, -2 * random_uniform(stream, i, spec->length)), noise = 0;
        for (size_t n = 0; n < spec->length; n++) {
            double age = 5 * (double)n / (double)spec->length;
            noise = 0.6 * noise + 0.5 * random_normal(stream, i, n);
            motion->g[n] = size * age * exp(1 - age) * noise;
        }
    }
}

/* Whole recordings are held out, since one's components are much alike. */
static bool *hold_out_recordings(const Motions *motions, const QuakeSpec *spec)
{
    size_t *recordings = allocate(motions->count, sizeof *recordings), count = 0;
    for (size_t i = 0; i < motions->count; i++) {
        size_t first = 0;
        while (first < i && !same_recording(&motions->items[first], &motions->items[i]))
            first++;
        recordings[i] = first < i ? recordings[first] : count++;
    }
    bool *chosen = choose_held_out(count, spec->holdout, spec->seed);
    bool *flags = allocate(motions->count, sizeof *flags);
    for (size_t i = 0; i < motions->count; i++)
        flags[i] = chosen[recordings[i]];
    free(chosen);
    free(recordings);
    return flags;
}

static void record_origins(json_t *meta, const Motions *motions, const bool *held_out,
                           const Building *building)
{
    json_t *names[] = {json_array(), json_array()}, *modes = json_array();
    for (size_t i = 0; i < motions->count; i++)
        json_array_append_new(names[held_out[i]], json_text(motions->items[i].name));
    for (const Mode *mode = building->modes; mode < building->modes + building->count; mode++)
        json_array_append_new(modes,
                              json_pack("[f, f, f]", mode->hertz, mode->damping, mode->gain));
    json_object_update_new(meta, json_pack("{s:o, s:o, s:o}", "train_names", names[0], "test_names",
                                           names[1], "building", modes));
}

static bool take_motions(Dataset *dataset, const Motions *motions, const Building *building,
                         const QuakeSpec *spec, Error *error)
{
    Arrays arrays = {0};
    size_t samples = spec->length;
    Array *input = arrays_add(&arrays, "the records", FLOAT64, motions->count, samples, error);
    Array *output =
        input ? arrays_add(&arrays, "the responses", FLOAT64, motions->count, samples, error)
              : NULL;
    for (size_t i = 0; output && i < motions->count; i++) {
        motion_prepare(&motions->items[i], input->f64 + i * samples, samples);
        building_respond(building, input->f64 + i * samples, samples, PREPARED_DT,
                         output->f64 + i * samples);
    }
    bool *held_out = hold_out_recordings(motions, spec);
    record_origins(dataset->archive.meta, motions, held_out, building);
    bool ok = output && records_split(dataset,
                                      (Records){spec->records ? "records" : "generated", input,
                                                output, samples, PREPARED_DT},
                                      held_out, error);
    free(held_out);
    arrays_clear(&arrays);
    return ok;
}

static void report(const Motions *motions, const QuakeSpec *spec)
{
    size_t cut = 0;
    for (const Motion *motion = motions->items; motion < motions->items + motions->count; motion++)
        cut += (double)(motion->count - 1) * motion->dt >= (double)spec->length * PREPARED_DT;
    fprintf(stderr, "read %zu record%s", motions->count, motions->count == 1 ? "" : "s");
    if (cut > 0)
        fprintf(stderr, "; cut %zu to %g s", cut, (double)spec->length * PREPARED_DT);
    if (motions->skipped > 0)
        fprintf(stderr, "; skipped %zu velocity or displacement file%s", motions->skipped,
                motions->skipped == 1 ? "" : "s");
    fputc('\n', stderr);
}

static bool gather(Dataset *dataset, QuakeSpec *spec, const char *const *paths, size_t count,
                   bool quiet, Error *error)
{
    bool generated = spec->generate != COUNT_UNSET;
    if (spec->records != (count > 0))
        return fail_usage(error, "%s",
                          count ? "paths go with --records" : "--records needs a path");
    if (spec->records + generated + !!spec->where.from + !!spec->where.mirror > 1)
        return fail_usage(error, "choose one of --from, --mirror, --records and --generate");
    if (!spec->records && !generated)
        return (!spec->building && isnan(spec->holdout))
                   ? take_published(dataset, spec, quiet, error)
                   : fail_usage(error, "the paper's records have their own building and split; "
                                       "--building and --holdout go with --records");
    set_if_unset(&spec->holdout, 0.1);
    Building building;
    Motions motions = {0};
    if (generated)
        generate(spec, &motions);
    bool ok = building_read(spec->building, &building, error) &&
              (generated || motions_read(paths, count, &motions, error)) &&
              take_motions(dataset, &motions, &building, spec, error);
    if (ok && !quiet && !generated)
        report(&motions, spec);
    motions_clear(&motions);
    return ok;
}

Dataset *earthquakes_gather(QuakeSpec spec, const char *const *paths, size_t path_count,
                            const char *command, bool quiet, Error *error)
{
    double started = wall_seconds();
    Dataset *dataset = dataset_new(NULL);
    stored_stamp(&dataset->archive, "dataset", command);
    if (!gather(dataset, &spec, paths, path_count, quiet, error)) {
        dataset_free(dataset);
        return NULL;
    }
    dataset_describe(dataset, options_to_json(QUAKE_OPTIONS, &spec), spec.seed,
                     wall_seconds() - started);
    return dataset;
}
