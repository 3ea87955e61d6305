/* The vector kernels, written once. Each instruction set's .c file includes its own primitives
 * and then this.
 *
 * They use only operations that IEEE 754 rounds exactly, in an order that does not depend on
 * the width of a vector. So AVX2 and AVX-512 give the same bits. */
#pragma once

#include "cpu/vector/bases.h"
#include "cpu/vector/factors.h"
#include "cpu/vector/modes.h"
#include "cpu/vector/pointwise.h"
#include "cpu/vector/product.h"
#include "cpu/vector/strip_backward.h"
#include "cpu/vector/strip_forward.h"
#include "cpu/vector/unpadded.h"

#define VECTOR_KERNELS \
    { \
        [OP_PRODUCT] = product, [OP_EPILOGUE] = epilogue, [OP_SCALED_SHIFT] = scaled_shift, \
        [OP_SCALED_SHIFT_GRAD] = scaled_shift_grad, [OP_FOURIER] = fourier, \
        [OP_FACTORS] = factors, [OP_FACTORS_GRAD] = factors_grad, [OP_COLUMN_SUM] = column_sum, \
        [OP_COMBINE] = combine, [OP_ADAM] = adam, [OP_MIX] = mix, \
        [OP_MIX_BY_SIGNAL] = mix_by_signal, [OP_MIX_BY_WEIGHT] = mix_by_weight, \
    }

#define STRIP_KERNELS \
    { \
        [STRIP_FIRST_LAYER] = strip_first_layer, [STRIP_LAYER] = strip_layer, \
        [STRIP_INPUT_GRADIENT] = strip_input_gradient, \
        [STRIP_WEIGHT_GRADIENT] = strip_weight_gradient, \
        [STRIP_BIAS_GRADIENT] = strip_bias_gradient, \
        [STRIP_FIRST_GRADIENT] = strip_first_gradient, \
    }
