#include "survey/spectrum.h"

#include "base/memory.h"
#include "sampling/grid.h"

#include <fftw3.h>
#include <stdlib.h>

/* A ripple of a twentieth of the amplitude has this share of the variance, and still counts. */
static const double TRACE = 2e-3;

/* The tail of a jump reaches four times as far for a quarter of the power. */
static const double SHARP_REACH = 2;

/* A spectrum that reaches this share of what the samples can show has not ended. */
static const double NEAR_NYQUIST = 0.9;

/* Variation below this share of the power is rounding. */
static const double ROUNDING = 1e-20;

enum { MOST_LINES = 64, LONGEST_LINE = 1 << 20 };

void band_widen(Band *band, Band other)
{
    band->typical = fmax(band->typical, other.typical);
    band->sharp = other.highest > band->highest ? other.sharp : band->sharp;
    band->highest = fmax(band->highest, other.highest);
}

/* Cosine m has m half waves across the box. */
static double frequency_below_tail(const double *power, size_t length, double tail)
{
    size_t mode = length - 1;
    for (double above = power[mode]; mode > 0 && above <= tail;)
        above += power[--mode];
    return M_PI_2 * (double)mode;
}

Band band_of_lines(double *values, size_t lines, size_t length)
{
    double *power = doubles(length), largest = 0, variance = 0;
    for (size_t i = 0; i < lines * length; i++) {
        values[i] = isfinite(values[i]) ? values[i] : 0;
        largest = fmax(largest, fabs(values[i]));
    }
    for (size_t i = 0; largest > 0 && i < lines * length; i++)
        values[i] /= largest;
    int size = (int)length;
    fftw_plan plan = fftw_plan_many_r2r(1, &size, (int)lines, values, NULL, 1, size, values, NULL,
                                        1, size, &(fftw_r2r_kind){FFTW_REDFT10}, FFTW_ESTIMATE);
    fftw_execute(plan);
    fftw_destroy_plan(plan);
    for (size_t i = 0; i < lines * length; i++)
        power[i % length] += values[i] * values[i];
    power[0] /= 2;
    for (size_t mode = 1; mode < length; mode++)
        variance += power[mode];
    Band band = {0};
    if (variance > ROUNDING * power[0]) {
        band.typical = frequency_below_tail(power, length, (variance + power[0]) / 2);
        double reach = frequency_below_tail(power, length, TRACE * variance);
        double body = frequency_below_tail(power, length, 4 * TRACE * variance);
        band.sharp = reach <= SHARP_REACH * body && reach < M_PI_2 * NEAR_NYQUIST * (double)length;
        band.highest = band.sharp ? body : reach; /* a sharp band's tail has leaked from the ends */
    }
    free(power);
    return band;
}

typedef struct {
    double place, value;
} Reading;

/* Joins readings linearly, at `length` even places between the first and the last. */
static void resample(Reading *readings, size_t count, double *line, size_t length)
{
    qsort(readings, count, sizeof *readings, compare_doubles);
    for (size_t i = 0, k = 0; count > 1 && i < length; i++) {
        double at = readings->place + (readings[count - 1].place - readings->place) * (double)i /
                                          (double)(length - 1);
        while (k + 2 < count && readings[k + 1].place < at)
            k++;
        double gap = readings[k + 1].place - readings[k].place;
        double share = gap > 0 ? (at - readings[k].place) / gap : 0;
        line[i] = readings[k].value + share * (readings[k + 1].value - readings[k].value);
    }
}

/* Takes evenly spaced lines of the grid, or with none the one line that there is. */
static Band band_along(const Grid *grid, const Array *points, const Array *values, size_t field,
                       size_t axis)
{
    size_t count = grid ? grid->counts[axis] : points->rows, after = 1;
    for (size_t a = axis + 1; grid && a < grid->axes; a++)
        after *= grid->counts[a];
    size_t all = grid ? grid->size / count : 1, every = divide_up(all, MOST_LINES);
    size_t lines = divide_up(all, every), length = min_size(count, LONGEST_LINE);
    if (length < 2)
        return (Band){0};
    Reading *readings = allocate(lines * count, sizeof *readings);
    size_t *filled = allocate(lines, sizeof *filled);
    for (size_t i = 0; i < points->rows; i++) {
        size_t line = grid ? grid->cells[i] / (after * count) * after + grid->cells[i] % after : 0;
        Reading reading = {points->f64[i * points->cols + axis],
                           values->f64[i * values->cols + field]};
        if (line % every == 0 && !isnan(reading.value))
            readings[line / every * count + filled[line / every]++] = reading;
    }
    double *even = doubles(lines * length);
    for (size_t line = 0; line < lines; line++)
        resample(readings + line * count, filled[line], even + line * length, length);
    Band band = band_of_lines(even, lines, length);
    free(even);
    free(filled);
    free(readings);
    return band;
}

bool bands_of_readings(const Problem *problem, const Array *points, const Array *readings,
                       size_t field, Band *bands, size_t *counts)
{
    if (problem->axis_count == 1) {
        bands[0] = band_along(NULL, points, readings, field, 0);
        counts[0] = points->rows;
        return true;
    }
    Grid grid;
    bool gridded = grid_find(&grid, points);
    for (size_t a = 0; gridded && a < problem->axis_count; a++) {
        bands[a] = band_along(&grid, points, readings, field, a);
        counts[a] = grid.counts[a];
    }
    grid_clear(&grid);
    return gridded;
}
