#include "fast/sheet.h"

#include <stdlib.h>
#include <string.h>

enum { OVERRUN = 8 }; /* that formula_apply may write past a column's end */

static void fill(double *column, size_t count, double value)
{
    for (size_t i = 0; i < count; i++)
        column[i] = value;
}

static void apply(const Sheet *sheet, Expr e, const Visit *visit)
{
    const ExprNode *node = &sheet->law->pool.nodes[e];
    const double *left = sheet_column(sheet, node->left, visit),
                 *right = sheet_column(sheet, node->right, visit);
    double *own = sheet_column(sheet, e, visit);
    if (visit->count == 1 || !(sheet->dependence[e] & (WITH_LINE | WITH_SOLUTION)))
        fill(own, visit->count, expr_apply(node->kind, *left, *right));
    else
        for (size_t i = 0; i < visit->count; i += FORMULA_BLOCK)
            formula_apply(node->kind, left + i, right + i, own + i,
                          min_size(FORMULA_BLOCK, visit->count - i));
}

static void fill_tables(Sheet *sheet, const double *lines)
{
    const Law *law = sheet->law;
    const Problem *problem = sheet->solution->problem;
    size_t axes = problem->axis_count;
    for (size_t k = 0; k < law->count; k++)
        sheet->tables[k] = doubles(sheet->line_count * sheet->products);
    for (size_t line = 0; line < sheet->line_count; line++) {
        double point[MAX_AXES], *rows[MAX_QUANTITIES];
        memcpy(point, lines + line * axes, axes * sizeof *point);
        for (size_t k = 0; k < law->count; k++)
            rows[k] = sheet->tables[k] + line * sheet->products;
        solution_products_at(sheet->solution, sheet->axis, point, law->quantities, law->near_count,
                             rows);
        if (law->near_count == law->count)
            continue;
        point[law->locus.axis] = problem->axes[law->locus.axis].high;
        solution_products_at(sheet->solution, sheet->axis, point, law->quantities + law->near_count,
                             law->count - law->near_count, rows + law->near_count);
    }
    for (size_t k = 0; k < law->count; k++) {
        double scale = quantity_scale(problem, &law->quantities[k]) *
                       sheet->solution->amplitude[law->quantities[k].field];
        for (size_t i = 0; i < sheet->line_count * sheet->products; i++)
            sheet->tables[k][i] *= scale;
    }
}

static void prepare(Sheet *sheet, const double *lines, const double *observed)
{
    const Law *law = sheet->law;
    const Problem *problem = sheet->solution->problem;
    sheet->products = solution_products(sheet->solution, sheet->axis);
    sheet->dependence = law_dependence(law, sheet->axis);
    sheet->stride = sheet->line_count + OVERRUN;
    sheet->columns = doubles(law->pool.count * sheet->stride);
    sheet->row = doubles(problem->field_count * sheet->products);
    fill_tables(sheet, lines);
    const Visit all = {.count = sheet->line_count};
    for (Expr e = 0; e < law->pool.count; e++) {
        const ExprNode *node = &law->pool.nodes[e];
        double *own = sheet_column(sheet, e, &all);
        if (sheet->dependence[e] & (WITH_AXIS | WITH_SOLUTION))
            continue;
        if (expr_has_operands(node->kind))
            apply(sheet, e, &all);
        else
            for (size_t i = 0; i < all.count; i++)
                own[i] = node->kind == EXPR_NUMBER ? node->number
                         : node->variable == OBSERVED_VALUE && observed
                             ? observed[i]
                             : lines[i * problem->axis_count + node->variable];
    }
}

Sheet sheet_of_lines(const Law *law, const Solution *solution, size_t axis, double *values,
                     size_t value_count, double *lines, size_t line_count)
{
    Sheet sheet = {law, solution, axis, value_count, .line_count = line_count};
    sheet.values = values;
    prepare(&sheet, lines, NULL);
    free(lines);
    return sheet;
}

typedef struct {
    double value;
    size_t row;
} Placed;

static int by_value(const void *first, const void *second)
{
    const Placed *a = first, *b = second;
    return a->value != b->value ? (a->value < b->value ? -1 : 1)
                                : (a->row > b->row) - (a->row < b->row);
}

/* Sorted, so that neighbours share their bumps. */
Sheet sheet_of_rows(const Law *law, const Solution *solution, size_t axis, Rows rows)
{
    size_t axes = solution->problem->axis_count, fields = solution->problem->field_count;
    Sheet sheet = {
        law, solution, axis, rows.count, rows.count, .paired = true, .values = doubles(rows.count)};
    Placed *order = allocate(rows.count, sizeof *order);
    double *lines = doubles(rows.count * axes), *observed = doubles(rows.count);
    for (size_t i = 0; i < rows.count; i++)
        order[i] = (Placed){rows.points[i * axes + axis], i};
    qsort(order, rows.count, sizeof *order, by_value);
    for (size_t i = 0; i < rows.count; i++) {
        sheet.values[i] = order[i].value;
        memcpy(lines + i * axes, rows.points + order[i].row * axes, axes * sizeof *lines);
        observed[i] = rows.values[order[i].row * fields + law->quantities[0].field];
    }
    prepare(&sheet, lines, observed);
    free(order);
    free(lines);
    free(observed);
    return sheet;
}

void sheet_clear(Sheet *sheet)
{
    for (size_t k = 0; k < sheet->law->count; k++)
        free(sheet->tables[k]);
    free(sheet->values);
    free(sheet->dependence);
    free(sheet->columns);
    free(sheet->row);
}

bool sheet_wraps(const Sheet *sheet)
{
    return sheet->law->locus.periodic && sheet->law->locus.axis == sheet->axis;
}

static void read_quantity(Sheet *sheet, const Guess *guess, size_t k, const Visit *visit,
                          double *column)
{
    const Problem *problem = sheet->solution->problem;
    const Quantity *quantity = &sheet->law->quantities[k];
    size_t each = sheet->products;
    window_apply(&sheet->solution->modes[sheet->axis].basis,
                 &visit->windows[quantity->opposite && sheet_wraps(sheet)],
                 quantity->order[sheet->axis], guess->slab, problem->field_count * each,
                 sheet->row);
    fill(column, visit->count,
         quantity_order(quantity) == 0 ? problem->fields[quantity->field].offset : 0);
    multiply(AS_IS, visit->count, 1, each, 1, sheet->tables[k] + visit->first * each,
             sheet->row + quantity->field * each, 1, column);
}

void sheet_visit(Sheet *sheet, const Guess *guess, size_t value, bool slopes, Visit *visit)
{
    const Law *law = sheet->law;
    const Basis *basis = &sheet->solution->modes[sheet->axis].basis;
    size_t highest = 0;
    for (size_t k = 0; k < law->count; k++)
        highest = max_size(highest, law->quantities[k].order[sheet->axis]);
    visit->first = sheet->paired ? value : 0;
    visit->count = sheet->paired ? 1 : sheet->line_count;
    basis_window(basis,
                 axis_to_unit(&sheet->solution->problem->axes[sheet->axis], sheet->values[value]),
                 highest, &visit->windows[0]);
    if (sheet_wraps(sheet))
        basis_window(basis, 1, highest, &visit->windows[1]);
    for (Expr e = 0; e < (slopes ? law->pool.count : law->residual + 1); e++) {
        const ExprNode *node = &law->pool.nodes[e];
        double *own = sheet_column(sheet, e, visit);
        if (!(sheet->dependence[e] & (WITH_AXIS | WITH_SOLUTION)))
            continue;
        if (expr_has_operands(node->kind))
            apply(sheet, e, visit);
        else if (node->variable >= MAX_AXES && node->variable < FIRST_UNKNOWN)
            read_quantity(sheet, guess, node->variable - MAX_AXES, visit, own);
        else
            fill(own, visit->count,
                 node->variable < MAX_AXES ? sheet->values[value]
                                           : guess->unknowns[node->variable - FIRST_UNKNOWN]);
    }
}

double sheet_mean_square(Sheet *sheet, const Guess *guess)
{
    double sum = 0;
    for (size_t i = 0; i < sheet->value_count; i++) {
        Visit visit;
        sheet_visit(sheet, guess, i, false, &visit);
        const double *residuals = sheet_column(sheet, sheet->law->residual, &visit);
        sum += dot(residuals, residuals, visit.count);
    }
    return sum / (double)sheet_points(sheet);
}
