#include "run/shallow.h"

#include "base/memory.h"
#include "cpu/blas.h"
#include "model/layers.h"

#include <stdlib.h>

/* Every product has this many rows, so that a point's bits do not depend on the other points. */
enum { BLOCK = 96 };

/* Beyond this, tanh is 1 in float64. */
static const double SATURATED = 19.1;

Shallow shallow_of(const Problem *problem, const Arrays *arrays)
{
    Shallow network = {problem, .head = arrays_find(arrays, "head.weight"),
                       .head_biases = arrays_find(arrays, "head.bias")};
    for (size_t a = 0; a < problem->axis_count; a++) {
        WeightName prefix = problem->axis_count > 1 ? axis_prefix(a) : (WeightName){""};
        network.along[a].slopes = arrays_find(arrays, weight_name(prefix.text, 1, "slope").text);
        network.along[a].shifts = arrays_find(arrays, weight_name(prefix.text, 1, "shift").text);
        network.along[a].weights = arrays_find(arrays, weight_name(prefix.text, 2, "weight").text);
        network.along[a].biases = arrays_find(arrays, weight_name(prefix.text, 2, "bias").text);
    }
    return network;
}

static double tanh_derivative(double z, size_t order)
{
    if (fabs(z) > SATURATED)
        return order ? 0 : copysign(1, z);
    double small = exp(-2 * fabs(z)), t = copysign((1 - small) / (1 + small), z),
           slope = 4 * small / ((1 + small) * (1 + small));
    switch (order) {
    case 0: return t;
    case 1: return slope;
    case 2: return -2 * t * slope;
    case 3: return slope * (6 * t * t - 2);
    default: return slope * t * (16 - 24 * t * t);
    }
}

static double *dense_layer_of(const double *inputs, const Array *weights, const Array *biases)
{
    double *outputs = doubles(BLOCK * weights->rows);
    for (size_t i = 0; biases && i < BLOCK * weights->rows; i++)
        outputs[i] = biases->f64[i / BLOCK];
    blas.dgemm(CblasColMajor, CblasNoTrans, CblasNoTrans, BLOCK, (blasint)weights->rows,
               (blasint)weights->cols, 1, inputs, BLOCK, weights->f64, (blasint)weights->cols, 1,
               outputs, BLOCK);
    return outputs;
}

/* A column of points for each factor. */
static double *factors_at(const Shallow *network, size_t axis, const double *points, size_t count,
                          size_t order)
{
    const Axis *range = &network->problem->axes[axis];
    const Array *slopes = network->along[axis].slopes;
    double *hidden = doubles(BLOCK * slopes->cols), units[BLOCK];
    for (size_t i = 0; i < count; i++)
        units[i] = axis_to_unit(range, points[i * network->problem->axis_count + axis]);
    for (size_t j = 0; j < slopes->cols; j++) {
        double slope = slopes->f64[j], shift = network->along[axis].shifts->f64[j], gain = 1;
        for (size_t k = 0; k < order; k++)
            gain *= slope / axis_half_width(range);
        for (size_t i = 0; i < count; i++)
            hidden[j * BLOCK + i] = gain * tanh_derivative(slope * (units[i] + shift), order);
    }
    double *factors = dense_layer_of(hidden, network->along[axis].weights,
                                     order ? NULL : network->along[axis].biases);
    free(hidden);
    return factors;
}

double *shallow_at(const Shallow *network, const double *points, size_t count,
                   const unsigned char *orders)
{
    const Problem *problem = network->problem;
    size_t axes = problem->axis_count, fields = problem->field_count;
    double *values = doubles(count * fields);
    for (size_t first = 0; first < count; first += BLOCK) {
        size_t rows = min_size(BLOCK, count - first);
        double *products =
            factors_at(network, 0, points + first * axes, rows, orders ? orders[0] : 0);
        bool derived = orders && orders[0];
        for (size_t a = 1; a < axes; a++) {
            double *factors =
                factors_at(network, a, points + first * axes, rows, orders ? orders[a] : 0);
            for (size_t i = 0; i < BLOCK * network->head->cols; i++)
                products[i] *= factors[i];
            derived = derived || (orders && orders[a]);
            free(factors);
        }
        double *outputs = axes > 1 ? dense_layer_of(products, network->head,
                                                    derived ? NULL : network->head_biases)
                                   : NULL;
        for (size_t i = 0; i < rows * fields; i++) {
            const Field *field = &problem->fields[i % fields];
            values[first * fields + i] =
                (derived ? 0 : field->offset) +
                field->scale * (outputs ? outputs : products)[i % fields * BLOCK + i / fields];
        }
        free(products);
        free(outputs);
    }
    return values;
}
