/* Matrix products of any shape. */
#pragma once

#include "cuda/libraries.cuh"

void multiply(Encoder &encoder, Product product, Matrix out);

/* The upper half of `gram` becomes keep * gram + add * a a^T. */
void accumulate_gram(Encoder &encoder, Matrix a, float add, float keep, Matrix gram);
