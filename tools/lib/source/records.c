#include "source/records.h"

#include "base/memory.h"
#include "io/npy.h"
#include "source/source.h"

#include <stdlib.h>
#include <string.h>

bool records_split(Dataset *dataset, Records records, const bool *held_out, Error *error)
{
    size_t count = records.input->rows, tested = 0, rows[2] = {0};
    for (size_t i = 0; i < count; i++)
        tested += held_out[i];
    if (!dataset_hold_records(dataset, records.name, records.samples, records.dt, error) ||
        !dataset_add_split(dataset, SPLIT_TEST, tested, error) ||
        !dataset_add_split(dataset, SPLIT_TRAIN, count - tested, error))
        return false;
    for (size_t i = 0; i < count; i++) {
        Split split = held_out[i] ? dataset->test : dataset->train;
        size_t at = records.samples * rows[held_out[i]]++, bytes = records.samples * sizeof(double);
        memcpy(split.input->f64 + at, records.input->f64 + i * records.input->cols, bytes);
        memcpy(split.output->f64 + at, records.output->f64 + i * records.output->cols, bytes);
    }
    return true;
}

bool *choose_held_out(size_t count, double share, size_t seed)
{
    size_t wanted = max_size((size_t)round(share * (double)count), share > 0);
    Lottery lottery = {seed, min_size(wanted, count - 1), count};
    bool *flags = allocate(count, sizeof *flags);
    for (size_t i = 0; i < count; i++)
        flags[i] = lottery_takes_next(&lottery);
    return flags;
}

static bool check_records(Array *array, Error *error)
{
    if (array->vector)
        *array =
            (Array){array->name, array->type, .rows = 1, .cols = array->rows, .data = array->data};
    if (array->rows * array->cols == 0)
        return fail(error, "it is empty");
    if (!array_convert(array, FLOAT64, error))
        return false;
    for (size_t i = 0; i < array->rows * array->cols; i++)
        if (!(fabs(array->f64[i]) <= 1e100))
            return fail(error, "the value at [%zu, %zu] is %g", i / array->cols, i % array->cols,
                        array->f64[i]);
    return true;
}

const Array *records_read(const char *path, Arrays *arrays, Error *error)
{
    Bytes bytes;
    if (!file_read(path, (size_t)16 << 30, &bytes, error))
        return NULL;
    bool ok = npy_decode(bytes, input_name(path), arrays, error) &&
              check_records(arrays->items[arrays->count - 1], error);
    free(bytes.data);
    if (!ok)
        error_prefix(error, "%s: ", input_name(path));
    return ok ? arrays->items[arrays->count - 1] : NULL;
}

static bool split_pairs(Dataset *dataset, Records records, const DatasetSpec *spec, Error *error)
{
    const Array *in = records.input, *out = records.output;
    if (in->rows != out->rows || (in->cols != out->cols && spec->length == COUNT_UNSET))
        return fail(
            error, "%s is %zu by %zu, and %s is %zu by %zu; they must match, with one record a row",
            in->name, in->rows, in->cols, out->name, out->rows, out->cols);
    records.samples = spec->length == COUNT_UNSET ? in->cols : spec->length;
    if (records.samples > min_size(in->cols, out->cols))
        return fail(error, "--length is %zu, and the records have only %zu samples",
                    records.samples, min_size(in->cols, out->cols));
    bool *held_out = choose_held_out(in->rows, spec->holdout, spec->seed);
    bool ok = records_split(dataset, records, held_out, error);
    free(held_out);
    return ok;
}

bool draw_from_pairs(Dataset *dataset, const DatasetSpec *spec, Error *error)
{
    Arrays arrays = {0};
    Records records = {input_name(spec->pair_paths[0]),
                       records_read(spec->pair_paths[0], &arrays, error), .dt = spec->dt};
    records.output = records.input ? records_read(spec->pair_paths[1], &arrays, error) : NULL;
    bool ok = records.output && split_pairs(dataset, records, spec, error);
    arrays_clear(&arrays);
    return ok;
}
