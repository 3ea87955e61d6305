/* Judges a solution on points that it was not fitted to. */
#include "fast/search.h"

#include "fast/lines.h"

#include <stdlib.h>
#include <string.h>

/* Sums over a law's points. */
typedef struct {
    double points, squares, slopes[MAX_QUANTITIES], quantities[MAX_QUANTITIES];
    double roughness[MAX_AXES]; /* already a mean */
} Sums;

static void add_sizes(const Sheet *sheet, const Visit *visit, Sums *sums)
{
    const Law *law = sheet->law;
    for (Expr e = 0; e < law->pool.count; e++) {
        size_t k = law->pool.nodes[e].variable - MAX_AXES;
        if (law->pool.nodes[e].kind != EXPR_VARIABLE || k >= law->count)
            continue;
        const double *own = sheet_column(sheet, e, visit),
                     *slope = sheet_column(sheet, law->by_quantity[k], visit);
        sums->slopes[k] += dot(slope, slope, visit->count);
        sums->quantities[k] +=
            quantity_order(&law->quantities[k]) > 0 ? dot(own, own, visit->count) : 0;
    }
}

/* The fourth difference at half a cell passes what the bumps cannot follow, and next to nothing of
 * what they can. It leaves white noise as it is. */
static void add_sheet(Sheet *sheet, const Guess *guess, Sums *sums)
{
    static const double DIFFERENCE[STENCIL] = {1, -4, 6, -4, 1};
    size_t lines = sheet->line_count;
    double *difference = doubles(lines);
    for (size_t i = 0; i < sheet->value_count; i++) {
        Visit visit;
        sheet_visit(sheet, guess, i, true, &visit);
        const double *residuals = sheet_column(sheet, sheet->law->residual, &visit);
        add_sizes(sheet, &visit, sums);
        sums->squares += dot(residuals, residuals, lines);
        for (size_t line = 0; line < lines; line++)
            difference[line] =
                (i % STENCIL ? difference[line] : 0) + DIFFERENCE[i % STENCIL] * residuals[line];
        if (i % STENCIL == STENCIL - 1)
            sums->roughness[sheet->axis] +=
                dot(difference, difference, lines) / 70 * STENCIL / (double)sheet_points(sheet);
    }
    sums->points += (double)sheet_points(sheet);
    free(difference);
}

/* How much the residual would change if each quantity changed by its own size. A field's size over
 * the box stands in where that is larger, as on a face where it is zero. */
static double size_of(const Law *law, const Solution *solution, const Sums *sums)
{
    double square = 0;
    for (size_t k = 0; k < law->count; k++) {
        double typical = quantity_scale(solution->problem, &law->quantities[k]) *
                         solution->amplitude[law->quantities[k].field];
        square += sums->slopes[k] / sums->points *
                  fmax(typical * typical, sums->quantities[k] / sums->points);
    }
    return isnormal(square) ? sqrt(square) : law->size;
}

static void gauge_equation(Search *search, Law *law, const Guess *guesses, size_t only_axis)
{
    const Solution *solution = &search->solution;
    size_t axes = search->problem->axis_count;
    Sums *sums = allocate(1, sizeof *sums);
    for (size_t a = 0; a < axes; a++) {
        if (only_axis != MAX_AXES ? a != only_axis
                                  : law->locus.held[a] && (sums->points > 0 || a + 1 < axes))
            continue;
        size_t cells = solution->modes[a].basis.cells;
        Sheet sheet = sheet_for_gauging(law, solution, a,
                                        axes == 1 ? max_size(512, cells) : max_size(32, cells / 2),
                                        search->stream);
        add_sheet(&sheet, &guesses[a], sums);
        search->work +=
            (double)sheet_points(&sheet) * (double)(10 * law->count * sheet.products + 400);
        sheet_clear(&sheet);
    }
    law->size = size_of(law, solution, sums);
    double square = sums->squares / sums->points, unit = law->size * law->size + square;
    search->gauge.residual += square / unit;
    for (size_t a = 0; a < axes; a++)
        search->gauge.roughness[a] += sums->roughness[a] / unit;
    free(sums);
}

static double misfit_of(const Search *search)
{
    enum { ENOUGH_ROWS = 20000 };
    Rows rows = search->held_out.count > 0 ? search->held_out : search->fitted;
    size_t fields = search->problem->field_count, count = min_size(rows.count, ENOUGH_ROWS);
    double *predicted = solution_predict(&search->solution, rows.points, count), sum = 0;
    for (const Law *law = search->laws.items; law < search->laws.items + search->laws.count; law++)
        for (size_t i = 0; law->locus.observed && i < count; i++) {
            size_t at = i * fields + law->quantities[0].field;
            sum += pow((predicted[at] - rows.values[at]) / law->size, 2) / (double)count;
        }
    free(predicted);
    return sum;
}

static double root(double square)
{
    return isnan(square) ? (double)INFINITY : sqrt(square);
}

void search_gauge(Search *search, size_t only_axis)
{
    Gauge *gauge = &search->gauge;
    Guess guesses[MAX_AXES] = {0};
    size_t axes = search->problem->axis_count;
    solution_normalise(&search->solution);
    *gauge = (Gauge){.misfit = search->fitted.count > 0 ? root(misfit_of(search)) : 0};
    for (size_t a = 0; search->emphasis > 0 && a < axes; a++)
        if (only_axis == MAX_AXES || a == only_axis)
            guesses[a] = guess_of(&search->solution, a);
    for (Law *law = search->laws.items; law < search->laws.items + search->laws.count; law++)
        if (!law->locus.observed && search->emphasis > 0)
            gauge_equation(search, law, guesses, only_axis);
    gauge->residual = root(gauge->residual);
    for (size_t a = 0; a < axes; a++) {
        gauge->roughness[a] = sqrt(gauge->roughness[a]);
        free(guesses[a].slab);
    }
}
