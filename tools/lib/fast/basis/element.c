#include "fast/basis/element.h"

#include "fast/algebra/dense.h"
#include "quadrature/gauss.h"

#include <stdlib.h>
#include <string.h>

static void differentiate_into(Element *element, size_t order)
{
    memcpy(element->series[order], element->series[order - 1], sizeof element->series[0]);
    for (size_t i = 0; i < element->count; i++)
        legendre_differentiate(element->series[order][i], element->terms);
}

/* A bubble's amount is a Legendre coefficient of the mth derivative, so the bubbles are integrated
 * Legendre polynomials. The functions are the inverse of the matrix of all such amounts. */
static void make_smooth(Element *element, size_t size, size_t order)
{
    size_t count = element->count = element->terms = size + order;
    for (size_t j = 0; j < order; j++) {
        legendre_values(-1, j, count, element->inverse[j]);
        legendre_values(1, j, count, element->inverse[size + j]);
    }
    for (size_t term = 0; term < count; term++) {
        double series[MOST_COEFFICIENTS] = {0};
        series[term] = 1;
        for (size_t j = 0; j < order; j++)
            legendre_differentiate(series, count);
        for (size_t i = order; i < size; i++)
            element->inverse[i][term] = series[i];
    }
    double *amounts = doubles(count * count), *functions = doubles(count * count);
    for (size_t i = 0; i < count; i++) {
        double leading = i >= order && i < size ? element->inverse[i][i + order] : 1;
        for (size_t term = 0; term < count; term++)
            amounts[term * count + i] = element->inverse[i][term] /= leading;
        functions[i * count + i] = 1;
    }
    solve_square(amounts, count, functions, count);
    for (size_t i = 0; i < count; i++) {
        bool bubble = i >= order && i < size;
        for (size_t term = bubble ? i - order : 0; term < (bubble ? i + order + 1 : 2 * order);
             term++)
            element->series[0][i][term] = functions[i * count + term];
    }
    for (size_t j = 1; j <= MAX_ORDER; j++)
        differentiate_into(element, j);
    free(amounts);
    free(functions);
}

static void make_slab(Element *element, size_t size, size_t order)
{
    size_t terms = element->terms = size + 1;
    element->count = size + order;
    double left[MOST_COEFFICIENTS];
    legendre_values(-1, 0, terms, left);
    element->series[0][0][0] = 1;
    for (size_t j = 0; j < order; j++)
        legendre_values(-1, j, terms, element->inverse[j]);
    for (size_t i = 1; i <= size; i++) {
        element->series[0][order + i - 1][i] = element->inverse[order + i - 1][i] = 1;
        element->series[0][order + i - 1][0] = -left[i];
    }
    for (size_t j = 1; j <= MAX_ORDER; j++) {
        differentiate_into(element, j);
        for (size_t i = 0; j < order && i < element->count; i++) {
            double *series = element->series[j][i], lack = (i == j) - dot(series, left, terms);
            series[size] += lack * left[size] / 2; /* P(k) - P(k - 1) is zero at the Radau points */
            series[size - 1] -= lack * left[size] / 2;
        }
    }
}

const Element *element_of(ElementKind kind, size_t size, size_t order)
{
    static Element *known[2][LARGEST_CELL + 1][MAX_ORDER + 1];
    Element **element = &known[kind][size][order];
    if (!*element) {
        *element = allocate(1, sizeof **element);
        (kind == ELEMENT_SLAB && order > 0 ? make_slab : make_smooth)(*element, size, order);
    }
    return *element;
}
