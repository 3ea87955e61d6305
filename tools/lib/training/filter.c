#include "training/filter.h"

#include "cpu/blas.h"
#include "training/records.h"

#include <stdlib.h>
#include <string.h>

enum { VALIDATE_EVERY = 5 };

/* As shares of the mean diagonal. Below the last, float32 taps would lose what is gained. */
static const double RIDGES[] = {1e-2, 1e-4, 1e-6, 1e-8, 1e-10};
enum { USUAL_RIDGE = 2 }; /* where there are too few records to choose */

/* The squared error of w is w^T gram w - 2 w . side + total. Unknown j < samples is the tap for a
 * delay of j, and the last is the constant. Only the upper half of `gram` is filled in. */
typedef struct {
    size_t count;
    double *gram, *side, total;
} Normal;

static bool normal_new(Normal *normal, size_t samples, Error *error)
{
    size_t count = samples + 1;
    *normal = (Normal){count, .gram = allocate_large(count * (count + 1), sizeof(double),
                                                     "a linear filter of this length", error)};
    normal->side = normal->gram ? normal->gram + count * count : NULL;
    return normal->gram;
}

/* Row d holds, for now, the sums of x[m] x[m + d] over the records. */
static void add_record(Normal *normal, const double *x, const double *y)
{
    size_t samples = normal->count - 1;
    for (size_t d = 0; d < samples; d++) {
        double *restrict products = normal->gram + d * normal->count, side = 0;
        for (size_t m = 0; m + d < samples; m++) {
            products[m] += x[m] * x[m + d];
            side += x[m] * y[m + d];
        }
        normal->side[d] += side;
        normal->total += y[d] * y[d];
    }
}

/* Entry (j, j + d) is the sum of those products up to m = samples - 1 - j - d. `sums` holds the
 * records' weighted sum, and then the sum of their weights. */
static void finish(Normal *normal, const double *sums, double *spare)
{
    size_t count = normal->count, samples = count - 1;
    memcpy(spare, normal->gram, count * count * sizeof *spare);
    for (size_t d = 0; d < samples; d++) {
        double sum = 0;
        for (size_t m = 0; m + d < samples; m++) {
            size_t j = samples - 1 - d - m;
            normal->gram[j * count + j + d] = sum += spare[d * count + m];
        }
    }
    double sum = 0;
    for (size_t m = 0; m < samples; m++)
        normal->gram[(samples - 1 - m) * count + samples] = sum += sums[m];
    normal->gram[count * count - 1] = sums[samples] * (double)samples;
}

static void accumulate(const Run *run, bool validating, Normal *normal, double *spare)
{
    const Problem *problem = run->dataset->problem;
    Split train = run->dataset->train;
    size_t samples = problem->samples;
    double *x = allocate(3 * samples + 1, sizeof *x), *y = x + samples, *sums = y + samples;
    for (size_t i = 0; i < train.input->rows; i++) {
        if ((i % VALIDATE_EVERY == VALIDATE_EVERY - 1) != validating)
            continue;
        double weight = record_weight(problem, &run->settings.training, train, i);
        for (size_t n = 0; n < samples; n++) {
            x[n] = weight * train.input->f64[i * samples + n] / problem->input_scale;
            y[n] = weight * train.output->f64[i * samples + n] / problem->fields[0].scale;
            sums[n] += weight * x[n];
            normal->side[samples] += weight * y[n];
        }
        sums[samples] += weight * weight;
        add_record(normal, x, y);
    }
    finish(normal, sums, spare);
    free(x);
}

static double squared_error(const Normal *normal, const double *w)
{
    double sum = normal->total;
    for (size_t j = 0; j < normal->count; j++) {
        const double *row = normal->gram + j * normal->count;
        double rest = 0;
        for (size_t k = j + 1; k < normal->count; k++)
            rest += row[k] * w[k];
        sum += w[j] * (row[j] * w[j] + 2 * (rest - normal->side[j]));
    }
    return fmax(sum, 0);
}

/* Leaves the solution in `result->side`. False if the ridge is too small for the rounding. */
static bool solve(const Normal *normal, double ridge, Normal *result)
{
    size_t count = normal->count;
    memcpy(result->gram, normal->gram, count * (count + 1) * sizeof(double));
    double trace = 0;
    for (size_t j = 0; j + 1 < count; j++)
        trace += normal->gram[j * count + j];
    for (size_t j = 0; j + 1 < count; j++)
        result->gram[j * count + j] += trace > 0 ? ridge * trace / (double)(count - 1) : 1;
    blasint n = (blasint)count, info;
    blas.dposv("L", &n, &(blasint){1}, result->gram, &n, result->side, &n, &info, 1);
    return info == 0;
}

static double choose_ridge(const Normal *fitting, const Normal *validating, Normal *result,
                           double *misfit)
{
    double best = RIDGES[USUAL_RIDGE], least = (double)INFINITY;
    for (size_t i = 0;
         validating->total > 0 && i < COUNT_OF(RIDGES) && solve(fitting, RIDGES[i], result); i++) {
        double miss = squared_error(validating, result->side);
        best = miss < least ? RIDGES[i] : best;
        least = fmin(least, miss);
    }
    *misfit = validating->total > 0 ? sqrt(least / validating->total) : (double)NAN;
    return best;
}

static bool fit(Run *run, Filter *filter, Normal *fitting, Normal *validating, Normal *result,
                Error *error)
{
    const Problem *problem = run->dataset->problem;
    size_t samples = problem->samples;
    accumulate(run, false, fitting, result->gram);
    accumulate(run, true, validating, result->gram);
    double ridge = choose_ridge(fitting, validating, result, &filter->misfit);
    for (size_t i = 0; i < fitting->count * (fitting->count + 1); i++)
        fitting->gram[i] += validating->gram[i];
    fitting->total += validating->total;
    if (!solve(fitting, ridge, result))
        return fail(error, "the filter's equations are singular");

    Archive *archive = &run->dataset->archive;
    for (size_t j = 0; j < samples; j++)
        filter->taps[samples - 1 - j] = (float)result->side[j];
    *filter->constant = (float)result->side[samples];
    run->outcome.loss = records_loss_unit(problem, &run->settings.training) *
                        squared_error(fitting, result->side) /
                        (double)(samples * run->dataset->train.input->rows);
    json_object_set_new(archive->meta, "ridge", json_real(ridge));
    return true;
}

bool filter_solve(Run *run, Filter *filter, Error *error)
{
    Normal normals[3] = {0};
    bool ok = blas_load(error);
    for (size_t i = 0; ok && i < COUNT_OF(normals); i++)
        ok = normal_new(&normals[i], run->dataset->problem->samples, error);
    ok = ok && fit(run, filter, &normals[0], &normals[1], &normals[2], error);
    for (size_t i = 0; i < COUNT_OF(normals); i++)
        free(normals[i].gram);
    return ok;
}
