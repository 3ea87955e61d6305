#include "fast/separable/ansatz.h"

#include "base/random.h"
#include "fast/algebra/dense.h"
#include "quadrature/gauss.h"

#include <string.h>

static size_t terms_of_field(const Ansatz *ansatz)
{
    return ansatz->formulation->axes + ansatz->products;
}

static size_t place_of(const Ansatz *ansatz, size_t field, size_t term, size_t axis)
{
    const Formulation *formulation = ansatz->formulation;
    return formulation->problem->unknown_count +
           ((field * terms_of_field(ansatz) + term) * formulation->axes + axis) * ansatz->size;
}

static bool varies(const Ansatz *ansatz, size_t field, size_t term, size_t axis)
{
    return (term >= ansatz->formulation->axes || (term == axis && ansatz->sums)) &&
           !ansatz->formulation->components[field].along[axis].absent;
}

size_t ansatz_parameters(const Ansatz *ansatz)
{
    return place_of(ansatz, ansatz->formulation->problem->field_count, 0, 0);
}

size_t ansatz_free(const Ansatz *ansatz, size_t *numbers)
{
    size_t count = 0, first = place_of(ansatz, 0, 0, 0), axes = ansatz->formulation->axes,
           terms = terms_of_field(ansatz);
    for (size_t j = 0; j < ansatz_parameters(ansatz); j++) {
        size_t factor = (j - first) / ansatz->size;
        if (j < first ||
            varies(ansatz, factor / axes / terms, factor / axes % terms, factor % axes))
            numbers[count++] = j;
    }
    return count;
}

Ansatz ansatz_grown(const Ansatz *from, size_t size, size_t products)
{
    const Formulation *formulation = from->formulation;
    const Problem *problem = formulation->problem;
    size_t axes = formulation->axes;
    Ansatz to = {formulation, size, products, from->scales, .sums = from->sums};
    to.parameters = doubles(ansatz_parameters(&to));
    for (size_t i = 0, c = problem->field_count; i < problem->unknown_count; i++, c++)
        to.parameters[i] =
            from->parameters
                ? from->parameters[i]
                : tape_at(&formulation->components[c].guess, NULL, NULL) / from->scales[c];
    for (size_t factor = 0; factor < problem->field_count * terms_of_field(&to) * axes; factor++) {
        size_t axis = factor % axes, term = factor / axes % terms_of_field(&to),
               field = factor / axes / terms_of_field(&to);
        double *own = to.parameters + place_of(&to, field, term, axis);
        if (from->parameters && term < terms_of_field(from)) {
            memcpy(own, from->parameters + place_of(from, field, term, axis),
                   from->size * sizeof *own);
            continue;
        }
        own[0] = term != axis;
        for (size_t j = 0; term >= axes && varies(&to, field, term, axis) && j < size; j++)
            own[j] = (axis == 0 && from->parameters ? 1e-2 : 1) *
                     ((j == 0) + (from->parameters ? 1 : 0.1) *
                                     random_normal(random_stream(0, "products"), factor, j) /
                                     (double)(2 + j * j));
    }
    return to;
}

double ansatz_partial(const Ansatz *ansatz, const Partial *partial, const double *point,
                      double amount, double *gradient)
{
    const Formulation *formulation = ansatz->formulation;
    size_t axes = formulation->axes, field = partial->component, size = ansatz->size;
    double scale = ansatz->scales[field], legendre[MAX_AXES][MOST_COEFFICIENTS], sum = 0;
    if (field >= formulation->problem->field_count) {
        if (gradient)
            gradient[field - formulation->problem->field_count] += amount * scale;
        return scale * ansatz->parameters[field - formulation->problem->field_count];
    }
    for (size_t a = 0; a < axes; a++) {
        legendre_values(axis_to_unit(&formulation->box[a], point[a]), partial->order[a], size,
                        legendre[a]);
        for (size_t j = 0; j < partial->order[a]; j++)
            scale /= axis_half_width(&formulation->box[a]);
    }
    for (size_t term = 0; term < terms_of_field(ansatz); term++) {
        double values[MAX_AXES], before[MAX_AXES + 1] = {1}, after = amount * scale;
        for (size_t a = 0; a < axes; a++) {
            values[a] =
                dot(ansatz->parameters + place_of(ansatz, field, term, a), legendre[a], size);
            before[a + 1] = before[a] * values[a];
        }
        for (size_t a = axes; gradient && a-- > 0; after *= values[a])
            add_scaled(gradient + place_of(ansatz, field, term, a), before[a] * after, legendre[a],
                       size);
        sum += before[axes];
    }
    return scale * sum;
}

Separable ansatz_separable(const Ansatz *ansatz)
{
    const Formulation *formulation = ansatz->formulation;
    size_t each = terms_of_field(ansatz), size = ansatz->size,
           fields = formulation->problem->field_count, terms = each * fields;
    Separable result = {formulation->axes, fields, terms, .head = doubles(fields * terms)};
    for (size_t a = 0; a < result.axes; a++)
        result.along[a] = (Factors){
            partition_even((Interval){formulation->box[a].low, formulation->box[a].high}, 1, size),
            terms, doubles(size * terms), doubles(terms * terms)};
    for (size_t t = 0; t < terms; t++) {
        double norms[MAX_AXES], whole = 1;
        for (size_t a = 0; a < result.axes; a++)
            whole *= norms[a] =
                root_mean_square(ansatz->parameters + place_of(ansatz, t / each, t % each, a),
                                 size) *
                sqrt((double)size);
        for (size_t a = 0; whole > 0 && a < result.axes; a++) {
            add_scaled(result.along[a].series + t * size, whole / norms[a],
                       ansatz->parameters + place_of(ansatz, t / each, t % each, a), size);
            result.along[a].mix[t * terms + t] = 1 / whole;
        }
        result.head[t * fields + t / each] = whole * ansatz->scales[t / each];
    }
    return result;
}
