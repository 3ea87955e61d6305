/* OpenBLAS, for the portable kernels' products. It is loaded when first needed: linked in, it
 * would slow every start and launch threads of its own before we could ask for none. */
#pragma once

#include "cpu/kernels.h"

bool blas_load(Error *error);

/* Writes some rows of a product's result, without its epilogue. */
void blas_product(const Call *call, Range rows);
