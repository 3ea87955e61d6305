/* At one value of the axis, the residual depends on the slab through a few *channels*: the
 * derivatives along the axis that the law takes there. So the lines are first summed into a small
 * matrix by channels, and only that is spread over the bumps. Where the slopes do not vary along
 * the axis it is found once, and the result is a sum of Kronecker products. */
#include "fast/normal.h"

#include <stdlib.h>
#include <string.h>

enum { MOST_CHANNELS = 2 * BASIS_ORDERS, BATCH = 32 };

typedef struct {
    Normal *normal;
    Sheet *sheet;
    double weight; /* of one point */
    bool uniform;
    size_t channels, channel_of[MAX_QUANTITIES], face[MOST_CHANNELS], order[MOST_CHANNELS];
    size_t reach, length,
        pairs;               /* bumps in a window, and in all of a visit's; pairs of the latter */
    double *design, *extras; /* a row for each line */
    double *square, *cross;  /* their products */

    /* Matrices wait here, each with a weight for every pair of bumps, until the bumps change. */
    size_t waiting, room, bumps[2 * MOST_REACH];
    double *blocks, *shares, *sums;
} Assembly;

Normal normal_new(const Basis *basis, size_t side, size_t unknowns, bool folded)
{
    size_t extras = unknowns + 1;
    return (Normal){basis->count,
                    side,
                    extras,
                    folded,
                    band_new(basis->count, basis->reach * (folded ? 2 : 1), side),
                    doubles(basis->count * side * extras),
                    doubles(extras * extras)};
}

void normal_clear(Normal *normal)
{
    free(normal->band.values);
    free(normal->border);
    free(normal->corner);
}

double normal_objective(const Normal *normal)
{
    return normal->corner[normal->extras * normal->extras - 1];
}

size_t normal_slot(const Normal *normal, size_t bump)
{
    return !normal->folded            ? bump
           : 2 * bump < normal->bumps ? 2 * bump
                                      : 2 * (normal->bumps - bump) - 1;
}

static void find_channels(Assembly *job)
{
    const Sheet *sheet = job->sheet;
    for (size_t k = 0; k < sheet->law->count; k++) {
        const Quantity *quantity = &sheet->law->quantities[k];
        size_t face = quantity->opposite && sheet_wraps(sheet),
               order = quantity->order[sheet->axis], c = 0;
        while (c < job->channels && (job->face[c] != face || job->order[c] != order))
            c++;
        job->channels = max_size(job->channels, c + 1);
        job->channel_of[k] = c;
        job->face[c] = face;
        job->order[c] = order;
    }
}

/* How the residual on each line changes with each channel's row of the slab. */
static void fill_design(Assembly *job, const Visit *visit)
{
    const Sheet *sheet = job->sheet;
    size_t each = sheet->products, cols = job->channels * job->normal->side;
    memset(job->design, 0, visit->count * cols * sizeof(double));
    for (size_t k = 0; k < sheet->law->count; k++) {
        const double *slopes = sheet_column(sheet, sheet->law->by_quantity[k], visit);
        const double *restrict products = sheet->tables[k] + visit->first * each;
        double *restrict design = job->design + job->channel_of[k] * job->normal->side +
                                  sheet->law->quantities[k].field * each;
        for (size_t line = 0; line < visit->count; line++)
            for (size_t r = 0; r < each; r++)
                design[line * cols + r] += slopes[line] * products[line * each + r];
    }
    gram(cols, visit->count, job->design, job->square);
}

static double feature(const Assembly *job, const Visit *visit, size_t channel, size_t at)
{
    return at / job->reach == job->face[channel]
               ? visit->windows[job->face[channel]].values[job->order[channel]][at % job->reach]
               : 0;
}

/* Adds a block, or its transpose, whichever lies in the lower half. On the diagonal both do, unless
 * they are one and the same. */
static void add_block(const Normal *normal, size_t row, size_t col, bool twice, const double *block)
{
    size_t side = normal->side;
    double *to = band_block(&normal->band, max_size(row, col), min_size(row, col));
    if (row >= col)
        for (size_t i = 0; i < side * side; i++)
            to[i] += block[i];
    if (row < col || (row == col && twice))
        for (size_t i = 0; i < side; i++)
            for (size_t j = 0; j < side; j++)
                to[i * side + j] += block[j * side + i];
}

static void flush(Assembly *job)
{
    const Normal *normal = job->normal;
    size_t area = normal->side * normal->side;
    if (job->waiting == 0)
        return;
    multiply(FIRST_TRANSPOSED, job->pairs, area, job->waiting, job->weight, job->shares,
             job->blocks, 0, job->sums);
    const double *block = job->sums;
    for (size_t u = 0; u < job->length; u++)
        for (size_t v = 0; v <= u; v++, block += area)
            add_block(normal, normal_slot(normal, job->bumps[u]),
                      normal_slot(normal, job->bumps[v]), u != v, block);
    job->waiting = 0;
}

static void queue_blocks(Assembly *job)
{
    size_t side = job->normal->side, channels = job->channels;
    for (size_t c = 0; c < channels * channels; c++, job->waiting++) {
        const double *from = job->square + (c / channels * side * channels + c % channels) * side;
        for (size_t i = 0; i < side; i++)
            memcpy(job->blocks + (job->waiting * side + i) * side, from + i * channels * side,
                   side * sizeof *from);
        memset(job->shares + job->waiting * job->pairs, 0, job->pairs * sizeof(double));
    }
}

static void add_to_band(Assembly *job, const Visit *visit)
{
    size_t channels = job->channels, blocks = channels * channels;
    if (visit->windows[0].first != job->bumps[0] ||
        (!job->uniform && job->waiting + blocks > job->room))
        flush(job);
    if (!job->uniform || job->waiting == 0)
        queue_blocks(job);
    double features[MOST_CHANNELS][2 * MOST_REACH];
    for (size_t u = 0; u < job->length; u++) {
        job->bumps[u] = visit->windows[u / job->reach].first + u % job->reach;
        for (size_t c = 0; c < channels; c++)
            features[c][u] = feature(job, visit, c, u);
    }
    double *share = job->shares + (job->waiting - blocks) * job->pairs;
    for (size_t c = 0; c < blocks; c++)
        for (size_t u = 0; u < job->length; u++)
            for (size_t v = 0; v <= u; v++)
                *share++ += features[c / channels][u] * features[c % channels][v];

    size_t size = job->normal->side * job->normal->extras;
    multiply(FIRST_TRANSPOSED, channels * job->normal->side, job->normal->extras, visit->count,
             job->weight, job->design, job->extras, 0, job->cross);
    for (size_t u = 0; u < job->length; u++) {
        double *to = job->normal->border + normal_slot(job->normal, job->bumps[u]) * size;
        for (size_t c = 0; c < channels; c++)
            for (size_t i = 0; i < size; i++)
                to[i] += features[c][u] * job->cross[c * size + i];
    }
}

static void add_to_corner(Assembly *job, const Visit *visit)
{
    const Law *law = job->sheet->law;
    size_t extras = job->normal->extras;
    for (size_t k = 0; k < extras; k++) {
        const double *column =
            sheet_column(job->sheet, k + 1 < extras ? law->by_unknown[k] : law->residual, visit);
        for (size_t line = 0; line < visit->count; line++)
            job->extras[line * extras + k] = column[line];
    }
    multiply(FIRST_TRANSPOSED, extras, extras, visit->count, job->weight, job->extras, job->extras,
             1, job->normal->corner);
}

void normal_add(Normal *normal, Sheet *sheet, const Guess *guess, double weight)
{
    Assembly job = {normal, sheet, weight / (double)sheet_points(sheet),
                    .uniform = law_is_uniform(sheet->law, sheet->axis)};
    find_channels(&job);
    job.reach = sheet->solution->modes[sheet->axis].basis.reach;
    job.length = job.reach * (sheet_wraps(sheet) ? 2 : 1);
    job.pairs = job.length * (job.length + 1) / 2;
    job.room = max_size(BATCH, job.channels * job.channels);
    size_t lines = sheet->paired ? 1 : sheet->line_count, cols = job.channels * normal->side,
           area = normal->side * normal->side;
    double **arrays[] = {&job.design, &job.extras, &job.square, &job.cross,
                         &job.blocks, &job.shares, &job.sums};
    const size_t sizes[] = {lines * cols,          lines * normal->extras, cols * cols,
                            cols * normal->extras, job.room * area,        job.room * job.pairs,
                            job.pairs * area};
    for (size_t i = 0; i < COUNT_OF(arrays); i++)
        *arrays[i] = doubles(sizes[i]);
    for (size_t i = 0; i < sheet->value_count; i++) {
        Visit visit;
        sheet_visit(sheet, guess, i, true, &visit);
        add_to_corner(&job, &visit);
        if (cols > 0 && (i == 0 || !job.uniform))
            fill_design(&job, &visit);
        if (cols > 0)
            add_to_band(&job, &visit);
    }
    flush(&job);
    for (size_t i = 0; i < COUNT_OF(arrays); i++)
        free(*arrays[i]);
}
