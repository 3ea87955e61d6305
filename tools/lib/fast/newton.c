#include "fast/newton.h"

#include <stdlib.h>
#include <string.h>

static double importance(const Penalty *penalty, size_t bump)
{
    return penalty->restrained && basis_is_margin(penalty->basis, bump)
               ? (double)penalty->basis->cells
               : 1;
}

/* The Gram matrices of an axis's factors' coefficients, and of their third differences. */
static void factor_grams(const Mode *mode, double *size, double *roughness)
{
    size_t rows = mode->basis.count, rank = mode->rank;
    double *rough = doubles(rows * rank), scale = 1 / (double)mode->basis.cells;
    for (size_t i = 0; i < rows; i++)
        for (size_t j = i - min_size(i, ROUGHNESS_REACH - 1);
             j < min_size(i + ROUGHNESS_REACH, rows); j++)
            for (size_t r = 0; r < rank; r++)
                rough[i * rank + r] +=
                    basis_roughness(&mode->basis, i, j) * mode->factors[j * rank + r];
    multiply(FIRST_TRANSPOSED, rank, rank, rows, scale, mode->factors, rough, 0, roughness);
    multiply(FIRST_TRANSPOSED, rank, rank, rows, scale, mode->factors, mode->factors, 0, size);
    free(rough);
}

static void add_kronecker(const double *a, size_t a_side, const double *b, size_t b_side,
                          double *out)
{
    size_t side = a_side * b_side;
    for (size_t i = 0; i < side; i++)
        for (size_t j = 0; j < side; j++)
            out[i * side + j] +=
                a[i / b_side * a_side + j / b_side] * b[i % b_side * b_side + j % b_side];
}

Penalty penalty_new(const Solution *solution, size_t axis)
{
    size_t fields = solution->problem->field_count;
    Penalty penalty = {&solution->modes[axis].basis, fields, doubles(fields * fields),
                       doubles(fields * fields), .smoothing = solution->smoothing};
    for (size_t f = 0; f < fields; f++)
        penalty.size[f * fields + f] = 1;
    for (size_t a = 0; a < solution->problem->axis_count; a++) {
        size_t rank = solution->modes[a].rank, side = penalty.side * rank;
        if (a == axis)
            continue;
        double *own = doubles(2 * rank * rank), *size = doubles(side * side),
               *roughness = doubles(side * side);
        factor_grams(&solution->modes[a], own, own + rank * rank);
        add_kronecker(penalty.size, penalty.side, own, rank, size);
        add_kronecker(penalty.roughness, penalty.side, own, rank, roughness);
        add_kronecker(penalty.size, penalty.side, own + rank * rank, rank, roughness);
        penalty_clear(&penalty);
        free(own);
        penalty.size = size;
        penalty.roughness = roughness;
        penalty.side = side;
    }
    return penalty;
}

void penalty_clear(Penalty *penalty)
{
    free(penalty->size);
    free(penalty->roughness);
}

/* The block of the penalty's matrix that joins two bumps, with `more` on the ridge. */
static void add_penalty_block(const Penalty *penalty, size_t i, size_t j, double more,
                              double *block)
{
    double cells = (double)penalty->basis->cells, rough = i == j ? penalty->smoothing / cells : 0;
    double size = ((i == j ? (penalty->ridge + more) * importance(penalty, i) : 0) +
                   penalty->smoothing * basis_roughness(penalty->basis, i, j)) /
                  cells;
    for (size_t k = 0; k < penalty->side * penalty->side; k++)
        block[k] += size * penalty->size[k] + rough * penalty->roughness[k];
}

/* Half the gradient, as a new array. */
static double *penalty_slope(const Penalty *penalty, const double *slab)
{
    size_t bumps = penalty->basis->count, side = penalty->side;
    double *slope = doubles(bumps * side), *along = doubles(bumps * side),
           scale = 1 / (double)penalty->basis->cells;
    for (size_t i = 0; i < bumps; i++)
        for (size_t j = i - min_size(i, ROUGHNESS_REACH - 1);
             j < min_size(i + ROUGHNESS_REACH, bumps); j++) {
            double weight = (i == j ? penalty->ridge * importance(penalty, i) : 0) +
                            penalty->smoothing * basis_roughness(penalty->basis, i, j);
            for (size_t r = 0; r < side; r++)
                along[i * side + r] += weight * slab[j * side + r];
        }
    multiply(AS_IS, bumps, side, side, scale, along, penalty->size, 0, slope);
    multiply(AS_IS, bumps, side, side, scale * penalty->smoothing, slab, penalty->roughness, 1,
             slope);
    free(along);
    return slope;
}

double penalty_of(const Penalty *penalty, const double *slab)
{
    double *slope = penalty_slope(penalty, slab),
           value = dot(slope, slab, penalty->basis->count * penalty->side);
    free(slope);
    return value;
}

static bool factor(const Normal *normal, const Penalty *penalty, double damping, Band *band)
{
    *band = band_copy(&normal->band);
    for (size_t i = 0; i < normal->bumps; i++) {
        size_t row = normal_slot(normal, i);
        for (size_t j = i - min_size(i, ROUGHNESS_REACH - 1); j <= i; j++) {
            size_t col = normal_slot(normal, j);
            add_penalty_block(penalty, i, j, penalty->caution,
                              band_block(band, max_size(row, col), min_size(row, col)));
        }
        for (size_t r = 0; r < normal->side; r++)
            band_block(band, row, row)[r * (normal->side + 1)] *= 1 + damping;
    }
    return band_factor(band);
}

/* `reduced` is the corner with the slab eliminated. An unknown that has no effect stays. */
static bool step_unknowns(const Normal *normal, const double *reduced, double caution, double *step)
{
    size_t count = normal->extras - 1;
    if (count == 0)
        return true;
    Band matrix = band_new(1, 1, count);
    for (size_t i = 0; i < count; i++) {
        double own = normal->corner[i * (count + 2)];
        memcpy(matrix.values + i * count, reduced + i * normal->extras, count * sizeof(double));
        matrix.values[i * (count + 1)] += own > 0 ? 1e-12 * own + caution : 1;
        step[i] = -reduced[i * normal->extras + count];
    }
    bool ok = band_factor(&matrix);
    if (ok) {
        band_forward(&matrix, step, 1);
        band_backward(&matrix, step, 1);
    }
    free(matrix.values);
    return ok;
}

static double *step_slab(const Normal *normal, const Band *band, const double *border,
                         const double *unknowns)
{
    size_t side = normal->side, extras = normal->extras;
    double *by_slot = doubles(normal->bumps * side), *step = doubles(normal->bumps * side);
    for (size_t i = 0; i < normal->bumps * side; i++)
        by_slot[i] =
            -border[i * extras + extras - 1] - dot(border + i * extras, unknowns, extras - 1);
    band_backward(band, by_slot, 1);
    for (size_t j = 0; j < normal->bumps; j++)
        memcpy(step + j * side, by_slot + normal_slot(normal, j) * side, side * sizeof *step);
    free(by_slot);
    return step;
}

static Guess try_step(const Normal *normal, const Penalty *penalty, const Guess *guess,
                      double damping)
{
    size_t side = normal->side, extras = normal->extras, rows = normal->bumps * side;
    Guess step = {0};
    Band band;
    if (factor(normal, penalty, damping, &band)) {
        double *border = doubles_copy(normal->border, rows * extras),
               *slope = penalty_slope(penalty, guess->slab);
        double *reduced = doubles_copy(normal->corner, extras * extras);
        for (size_t i = 0; i < rows; i++)
            border[(normal_slot(normal, i / side) * side + i % side + 1) * extras - 1] += slope[i];
        band_forward(&band, border, extras);
        multiply(FIRST_TRANSPOSED, extras, extras, rows, -1, border, border, 1, reduced);
        if (step_unknowns(normal, reduced, penalty->caution, step.unknowns))
            step.slab = step_slab(normal, &band, border, step.unknowns);
        free(border);
        free(slope);
        free(reduced);
    }
    free(band.values);
    return step;
}

/* The least damping that rounding allows. It slows the steps, and does not move where they end. */
Guess newton_step(const Normal *normal, const Penalty *penalty, const Guess *guess)
{
    static const double DAMPINGS[] = {1e-14, 1e-12, 1e-9, 1e-5};
    Guess step = {0};
    if (normal->side == 0 && step_unknowns(normal, normal->corner, penalty->caution, step.unknowns))
        step.slab = doubles(0);
    for (size_t i = 0; normal->side > 0 && !step.slab && i < COUNT_OF(DAMPINGS); i++)
        step = try_step(normal, penalty, guess, DAMPINGS[i]);
    return step;
}
