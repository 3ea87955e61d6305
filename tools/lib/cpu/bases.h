/* Small orthonormal bases, with a vector in each row and no padding: SOAP's, where it has so many
 * that packing them for a product, or calling LAPACK, costs more than the arithmetic. */
#pragma once

#include <stddef.h>

/* They read up to 64 floats past an array's end, and use none of those. */
typedef struct {
    /* parts[i] = row i . vector */
    void (*analyse)(const float *basis, size_t n, const float *vector, float *parts);
    /* vector = the sum of parts[i] row i */
    void (*combine)(const float *basis, size_t n, const float *parts, float *vector);
    /* The upper half of gram = keep gram + share vector vector^T */
    void (*add_square)(float *gram, size_t n, const float *vector, float keep, float share);
    /* Householder's QR: each row becomes the unit vector that it adds to those before it, up to its
     * sign. `scratch` has n + 16 rows, padded. */
    void (*orthonormalise)(float *basis, size_t n, float *scratch);
} BasisKernels;
