#include "survey/sources.h"

#include "base/memory.h"

#include <stdlib.h>
#include <string.h>

/* A spectrum comes from this many lines of this length. Many axes have so many faces that each
 * gets a quarter of both. */
enum { LINES = 8, LINE_LENGTH = 4096, MANY_AXES = 5 };

/* A source counts in the spectrum if it implies this share of its field's size. */
static const double SIGNIFICANT = 0.01;

/* Differences below this share of a value are rounding. */
static const double ROUNDING = 1e-12;

/* A source is searched for a slow part from this frequency on. The grid has this many values on an
 * axis beside those for its waves, and at most so many points. */
static const double FAST = 10;
enum { SLOW_VALUES = 16, MOST_SLOW_POINTS = 1 << 17 };

/* A spectrum that reaches further than this times its typical frequency has a tail. */
static const double SHORT_TAIL = 3;

/* The residual of flat fields. */
static double *source_at(const Sounding *sounding, const Scatter *at, const Spread *fields)
{
    Sounding source = *sounding;
    source.tape = tape_of(&sounding->tape.pool, sounding->tape.results[0]);
    double *values = sounding_evaluate(&source, at, fields, NULL);
    tape_clear(&source.tape);
    return values;
}

/* Follows the source along lines through some of the sounding's points. */
static Band source_band(const Sounding *sounding, const Spread *fields, size_t axis)
{
    const Problem *problem = sounding->problem;
    const Locus *locus = &sounding->equation->locus;
    size_t axes = problem->axis_count;
    if (sounding->scatter.count < LINES || locus->held[axis] || locus->surface ||
        !expr_depends(&sounding->tape.pool, sounding->tape.results[0], axis, axis + 1))
        return (Band){0};
    size_t thinning = axes < MANY_AXES ? 1 : 4, count = LINES / thinning,
           length = LINE_LENGTH / thinning;
    Scatter lines = {count * length, .points = doubles(axes * count * length)};
    for (size_t i = 0; i < lines.count; i++) {
        memcpy(lines.points + i * axes, sounding->scatter.points + i / length * axes,
               axes * sizeof(double));
        double unit = (2 * (double)(i % length) + 1) / (double)length - 1;
        lines.points[i * axes + axis] = axis_from_unit(&problem->axes[axis], unit);
    }
    double *values = source_at(sounding, &lines, fields);
    Band band = band_of_lines(values, count, length);
    free(values);
    free(lines.points);
    return band;
}

/* A source's mean against a smooth hump, times one slow wave on each axis. A bit of `odd` gives
 * its axis a whole period, and the others get none. */
static double slow_part(const Scatter *grid, const double *values, const Sounding *sounding,
                        unsigned odd)
{
    const Problem *problem = sounding->problem;
    double sum = 0, square = 0;
    for (size_t i = 0; i < grid->count; i++) {
        double wave = 1;
        for (size_t a = 0; a < problem->axis_count; a++) {
            double x = axis_to_unit(&problem->axes[a], grid->points[i * problem->axis_count + a]);
            double hump = (1 - x * x) * (1 - x * x);
            wave *= hump * hump * hump * (has_axis(odd, a) ? x : 1);
        }
        sum += wave * values[i];
        square += wave * wave;
    }
    return fabs(sum) / sqrt(square * (double)grid->count);
}

/* A faint, slow part of a fast source may call for a far larger field than the rest does. A grid
 * finds it, unless the spectrum has a tail, which would pass for a slow part. */
static double size_by_slow_part(const Sounding *sounding, const Spread *fields)
{
    const Problem *problem = sounding->problem;
    size_t axes = problem->axis_count, counts[MAX_AXES];
    double points = 1, fastest = 0;
    Band slow[MAX_AXES];
    for (size_t a = 0; a < axes; a++) {
        Band band = sounding->bands[a];
        counts[a] = SLOW_VALUES + (size_t)(band.highest / 2);
        points *= band.highest <= SHORT_TAIL * fmax(band.typical, FAST) ? (double)counts[a]
                                                                        : (double)INFINITY;
        fastest = fmax(fastest, band.typical);
        slow[a] = (Band){.typical = M_PI};
    }
    if (fastest < FAST || points > MOST_SLOW_POINTS ||
        !locus_is_interior(&sounding->equation->locus))
        return 0;
    Scatter grid = {(size_t)points, .points = doubles(axes * (size_t)points)};
    for (size_t i = 0; i < grid.count; i++)
        for (size_t a = 0, rest = i; a < axes; rest /= counts[a++])
            grid.points[i * axes + a] = axis_from_unit(
                &problem->axes[a], (2 * (double)(rest % counts[a]) + 1) / (double)counts[a] - 1);
    double *values = source_at(sounding, &grid, fields), size = 0;
    for (unsigned odd = 0; odd < 1U << axes; odd++)
        size = hypot(size, slow_part(&grid, values, sounding, odd));
    free(values);
    free(grid.points);
    Sizes sizes = sounding_sizes(sounding, fields, NULL);
    size /= sounding_response(sounding, &sizes, slow, sounding_field(sounding));
    return isfinite(size) ? size : 0;
}

/* A field must be large enough to answer each source that drives it. It answers at the source's
 * frequency, or at its equation's own if that is higher. */
void survey_sizes(Sounding *soundings, const bool *measured, Survey *survey)
{
    for (size_t f = 0; f < MAX_FIELDS; f++)
        survey->fields[f].scale = measured[f] ? survey->fields[f].scale : 0;
    for (Sounding *sounding = soundings; sounding < soundings + survey->count; sounding++) {
        if (sounding->count == 0)
            continue;
        Band bands[MAX_AXES];
        for (size_t a = 0; a < MAX_AXES; a++)
            bands[a] =
                (Band){.typical = fmax(sounding->bands[a].typical, sounding->free[a].typical)};
        Sizes sizes = sounding_sizes(sounding, survey->fields, NULL);
        size_t f = sounding_field(sounding);
        double size = sizes.residual / sounding_response(sounding, &sizes, bands, f);
        sounding->source = sizes.residual;
        sounding->implied =
            isfinite(size) && size > ROUNDING * fabs(survey->fields[f].mean) ? size : 0;
        if (!measured[f] && sounding->implied > 0)
            survey->fields[f].scale =
                fmax(survey->fields[f].scale, fmax(sounding->implied, sounding->slow));
    }
}

/* A faint ripple need not be resolved for its own sake, but its residual would drown the rest. */
static void add_source_waves(Sounding *sounding, Survey *survey)
{
    size_t field = sounding_field(sounding);
    double scale = survey->fields[field].scale;
    Sizes sizes = sounding_sizes(sounding, survey->fields, NULL);
    bool large = sounding->implied >= SIGNIFICANT * scale;
    sounding->rippled =
        !large && sounding->source > scale * sounding_response(sounding, &sizes, SLOWEST, field);
    for (size_t a = 0; (large || sounding->rippled) && a < sounding->problem->axis_count; a++) {
        Band band = sounding->bands[a];
        band.typical = large ? band.typical : 0;
        band_widen(&survey->bands[a], band);
    }
}

void survey_sources(Sounding *soundings, const bool *measured, Survey *survey)
{
    for (Sounding *sounding = soundings; sounding < soundings + survey->count; sounding++) {
        if (sounding->count == 0)
            continue;
        for (size_t a = 0; a < sounding->problem->axis_count; a++)
            sounding->bands[a] = source_band(sounding, survey->fields, a);
        if (!measured[sounding_field(sounding)])
            sounding->slow = size_by_slow_part(sounding, survey->fields);
    }
    survey_sizes(soundings, measured, survey);
    for (Sounding *sounding = soundings; sounding < soundings + survey->count; sounding++)
        if (sounding->implied > 0)
            add_source_waves(sounding, survey);
}
