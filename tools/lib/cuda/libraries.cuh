/* Every use of cuBLAS, cuFFT and cuSOLVER. Our matrices are by rows, and theirs by columns. */
#pragma once

#include "cuda/encoder.cuh"

/* The dry pass only notes what will be needed. libraries_start() then makes it. */
Libraries *libraries_new();
void libraries_start(Encoder &encoder);
void libraries_free(Encoder &encoder);

/* out = a b, with either one transposed first. */
void multiply(Encoder &encoder, Matrix a, bool transpose_a, Matrix b, bool transpose_b, Matrix out);

/* The upper half of `gram` becomes keep * gram + add * a a^T. */
void accumulate_gram(Encoder &encoder, Matrix a, float add, float keep, Matrix gram);

/* Unscaled, between `length` rows of real numbers and length / 2 + 1 rows of complex ones, with a
 * column for each signal and no padding. The inverse destroys its input. */
void transform(Encoder &encoder, float *signals, float2 *modes, size_t length, size_t count,
               bool inverse);

/* Replaces a symmetric matrix by its eigenvectors, one a row, from the smallest eigenvalue up. */
void eigenvectors(Encoder &encoder, Matrix matrix);

/* Makes the rows of a square matrix orthonormal, from the first down. */
void orthonormalise(Encoder &encoder, Matrix matrix);

/* Waits for the stream, and fails if one of the last two did. */
void libraries_finish(Encoder &encoder);
