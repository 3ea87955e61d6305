#include "fast/solution.h"

#include "fast/smoother.h"
#include "run/unknowns.h"

#include <stdlib.h>
#include <string.h>

static Fibres fibres_of(const Solution *solution, size_t axis)
{
    const Problem *problem = solution->problem;
    size_t ranks[MAX_AXES] = {0};
    for (size_t a = 0; a < problem->axis_count; a++)
        ranks[a] = solution->modes[a].rank;
    return fibres_along(problem->field_count, ranks, problem->axis_count, axis);
}

static size_t core_size(const Solution *solution)
{
    return solution->problem->field_count * solution->modes[0].rank *
           solution_products(solution, 0);
}

Solution solution_new(const Problem *problem, const Basis *bases, double level)
{
    Solution solution = {problem, .core = doubles(problem->field_count), .horizon = 1};
    for (size_t a = 0; a < problem->axis_count; a++) {
        solution.modes[a] = (Mode){bases[a], 1, doubles(bases[a].count)};
        for (size_t j = 0; j < bases[a].count; j++)
            solution.modes[a].factors[j] = 1;
    }
    for (size_t f = 0; f < problem->field_count; f++) {
        solution.amplitude[f] = 1;
        solution.core[f] = level;
    }
    for (size_t i = 0; i < problem->unknown_count; i++)
        solution.unknowns[i] = unknown_raw_start(&problem->unknowns[i]);
    return solution;
}

Solution solution_copy(const Solution *solution)
{
    Solution copy = *solution;
    copy.core = doubles_copy(solution->core, core_size(solution));
    for (Mode *mode = copy.modes; mode < copy.modes + solution->problem->axis_count; mode++)
        mode->factors = doubles_copy(mode->factors, mode->basis.count * mode->rank);
    return copy;
}

void solution_clear(Solution *solution)
{
    for (size_t a = 0; a < MAX_AXES; a++)
        free(solution->modes[a].factors);
    free(solution->core);
    *solution = (Solution){0};
}

size_t solution_products(const Solution *solution, size_t axis)
{
    Fibres fibres = fibres_of(solution, axis);
    return fibres.before / solution->problem->field_count * fibres.after;
}

double *solution_slab(const Solution *solution, size_t axis)
{
    const Mode *mode = &solution->modes[axis];
    Fibres fibres = fibres_of(solution, axis);
    size_t cols = fibres.before * fibres.after;
    double *core = unfold(solution->core, fibres), *slab = doubles(mode->basis.count * cols);
    multiply(AS_IS, mode->basis.count, cols, mode->rank, 1, mode->factors, core, 0, slab);
    free(core);
    return slab;
}

/* Cuts each of some rows, or pads it with zeros. Frees the old ones. */
static double *resized(double *old, size_t rows, size_t from, size_t to)
{
    double *values = doubles(rows * to);
    for (size_t i = 0; i < rows; i++)
        memcpy(values + i * to, old + i * from, min_size(from, to) * sizeof *old);
    free(old);
    return values;
}

static void set_rank(Solution *solution, size_t axis, size_t rank)
{
    Mode *mode = &solution->modes[axis];
    Fibres fibres = fibres_of(solution, axis);
    solution->core =
        resized(solution->core, fibres.before, mode->rank * fibres.after, rank * fibres.after);
    mode->factors = resized(mode->factors, mode->basis.count, mode->rank, rank);
    mode->rank = rank;
}

void solution_absorb(Solution *solution, size_t axis, const double *slab, double tolerance,
                     size_t spare)
{
    Mode *mode = &solution->modes[axis];
    Fibres fibres = fibres_of(solution, axis);
    size_t rows = mode->basis.count, cols = fibres.before * fibres.after, rank = 1;
    Smoother norms = smoother_for_norms(&mode->basis);
    double *plain = doubles_copy(slab, rows * cols);
    band_undo_backward(&norms.factor, plain, cols);
    Svd svd = svd_of(plain, rows, cols);
    if (svd.count > 0 && svd.values[0] > 0) {
        while (rank < svd.count && svd.values[rank] > tolerance * svd.values[0])
            rank++;
        fibres.count = mode->rank = min_size(rank + spare, svd.count);
        for (size_t i = 0; i < mode->rank * cols; i++)
            svd.right[i] *= svd.values[i / cols];
        free(solution->core);
        free(mode->factors);
        solution->core = fold(svd.right, fibres);
        mode->factors = resized(svd.left, rows, svd.count, mode->rank);
        svd.left = NULL;
        band_backward(&norms.factor, mode->factors, mode->rank);
    } else if (svd.count > 0) {
        memset(solution->core, 0, core_size(solution) * sizeof(double));
    }
    svd_clear(&svd);
    free(plain);
    smoother_clear(&norms);
}

size_t solution_leading_axis(const Solution *solution)
{
    size_t axis = 0;
    for (size_t a = 1; a < solution->problem->axis_count; a++)
        axis = solution->modes[a].rank > solution->modes[axis].rank ? a : axis;
    return axis;
}

static double weight_of_last_factor(const Solution *solution, size_t axis)
{
    Fibres fibres = fibres_of(solution, axis);
    double sum = 0;
    for (size_t i = 1; i <= fibres.before; i++) {
        const double *part = solution->core + (i * fibres.count - 1) * fibres.after;
        sum += dot(part, part, fibres.after);
    }
    return sum;
}

void solution_limit(Solution *solution, size_t axis, size_t products)
{
    while (solution_products(solution, axis) > max_size(products, 1)) {
        size_t least = axis;
        for (size_t a = 0; a < solution->problem->axis_count; a++)
            if (a != axis && solution->modes[a].rank > 1 &&
                (least == axis ||
                 weight_of_last_factor(solution, a) < weight_of_last_factor(solution, least)))
                least = a;
        set_rank(solution, least, solution->modes[least].rank - 1);
    }
}

/* Makes a column orthogonal to those before it, and of length 1. */
static void orthonormalise(double *matrix, size_t rows, size_t cols, size_t col)
{
    for (size_t pass = 0; pass < 2; pass++)
        for (size_t other = 0; other <= col; other++) {
            double sum = 0;
            for (size_t i = 0; i < rows; i++)
                sum += matrix[i * cols + col] * matrix[i * cols + other];
            for (size_t i = 0; i < rows && sum != 0; i++)
                matrix[i * cols + col] =
                    other < col ? matrix[i * cols + col] - sum * matrix[i * cols + other]
                                : matrix[i * cols + col] / sqrt(sum);
        }
}

/* By turns, a new factor is a random walk, which is smooth, or white noise, which has every
 * frequency that the basis has. */
void solution_enrich(Solution *solution, size_t axis, size_t rank, RandomStream stream, size_t turn)
{
    Mode *mode = &solution->modes[axis];
    size_t rows = mode->basis.count, old = mode->rank;
    rank = min_size(rank, rows);
    if (rank <= old)
        return;
    set_rank(solution, axis, rank);
    for (size_t col = old; col < rank; col++)
        for (size_t j = 0; j < rows; j++)
            mode->factors[j * rank + col] =
                random_normal(stream, turn * MAX_AXES + axis, col * rows + j) +
                (j > 0 && (col - old) % 2 ? mode->factors[(j - 1) * rank + col] : 0);
    Smoother norms = smoother_for_norms(&mode->basis);
    band_undo_backward(&norms.factor, mode->factors, rank);
    for (size_t col = old; col < rank; col++)
        orthonormalise(mode->factors, rows, rank, col);
    band_backward(&norms.factor, mode->factors, rank);
    smoother_clear(&norms);
}

void solution_rebase(Solution *solution, size_t axis, Basis basis)
{
    Mode *mode = &solution->modes[axis];
    size_t count;
    double *points = basis_samples(&basis, &count), *values = doubles(count * mode->rank);
    for (size_t i = 0; i < count; i++) {
        Window window;
        basis_window(&mode->basis, fmin(points[i], 2 * solution_share(solution, axis) - 1), 0,
                     &window);
        window_apply(&mode->basis, &window, 0, mode->factors, mode->rank, values + i * mode->rank);
    }
    Smoother smoother = smoother_new(&basis, points, count, 1e-13, 1e-11);
    free(mode->factors);
    *mode = (Mode){basis, mode->rank, smoother_fit(&smoother, values, mode->rank)};
    smoother_clear(&smoother);
    free(values);
    free(points);
}

/* A field that is truly zero must not shrink for ever, or its rounding would pass for a signal. */
void solution_normalise(Solution *solution)
{
    size_t fields = solution->problem->field_count, each = core_size(solution) / fields;
    double sizes[MAX_FIELDS], largest = 0;
    for (size_t f = 0; f < fields; f++) {
        const double *own = solution->core + f * each;
        sizes[f] = solution->amplitude[f] * sqrt(dot(own, own, each));
        largest = fmax(largest, sizes[f]);
    }
    for (size_t f = 0; f < fields && largest > 1e-100; f++) {
        double size = solution->measured[f]        ? solution->amplitude[f]
                      : sizes[f] > 1e-10 * largest ? sizes[f]
                                                   : largest;
        for (size_t i = f * each; i < (f + 1) * each; i++)
            solution->core[i] *= solution->amplitude[f] / size;
        solution->amplitude[f] = size;
    }
}

/* Replaces `count` numbers by their products with each of the factors, which change fastest. */
static void expand(double *products, size_t count, const double *factors, size_t rank)
{
    for (size_t i = count; i-- > 0;)
        for (size_t r = rank; r-- > 0;)
            products[i * rank + r] = products[i] * factors[r];
}

void solution_products_at(const Solution *solution, size_t axis, const double *point,
                          const Quantity *quantities, size_t count, double *const *products)
{
    const Problem *problem = solution->problem;
    for (size_t q = 0; q < count; q++)
        *products[q] = 1;
    for (size_t a = 0, done = 1; a < problem->axis_count; a++) {
        const Mode *mode = &solution->modes[a];
        if (a == axis)
            continue;
        size_t highest = 0;
        for (size_t q = 0; q < count; q++)
            highest = max_size(highest, quantities[q].order[a]);
        Window window;
        double *factors = doubles(mode->rank);
        basis_window(&mode->basis, axis_to_unit(&problem->axes[a], point[a]), highest, &window);
        for (size_t q = 0; q < count; q++) {
            window_apply(&mode->basis, &window, quantities[q].order[a], mode->factors, mode->rank,
                         factors);
            expand(products[q], done, factors, mode->rank);
        }
        done *= mode->rank;
        free(factors);
    }
}

double *solution_predict(const Solution *solution, const double *points, size_t count)
{
    const Problem *problem = solution->problem;
    size_t axis = solution_leading_axis(solution), each = solution_products(solution, axis),
           fields = problem->field_count;
    const Basis *basis = &solution->modes[axis].basis;
    double *slab = solution_slab(solution, axis), *products = doubles(each),
           *row = doubles(fields * each), *values = doubles(count * fields);
    for (size_t i = 0; i < count; i++, points += problem->axis_count) {
        Window window;
        solution_products_at(solution, axis, points, &(Quantity){0}, 1, &products);
        basis_window(basis, axis_to_unit(&problem->axes[axis], points[axis]), 0, &window);
        window_apply(basis, &window, 0, slab, fields * each, row);
        for (size_t f = 0; f < fields; f++)
            values[i * fields + f] =
                problem->fields[f].offset + problem->fields[f].scale * solution->amplitude[f] *
                                                dot(row + f * each, products, each);
    }
    free(slab);
    free(products);
    free(row);
    return values;
}
