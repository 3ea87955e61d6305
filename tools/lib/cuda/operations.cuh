/* What encodes each operation of graph/op.h. */
#pragma once

#include "cuda/encoder.cuh"

typedef void Encode(Encoder &encoder, const Call &call);

Encode encode_product, encode_epilogue, encode_scaled_shift, encode_scaled_shift_grad,
    encode_fourier, encode_input_jet, encode_column_sum, encode_combine, encode_mean_square;
Encode encode_factors, encode_factors_grad, encode_formula;
Encode encode_uniform, encode_latin, encode_cells, encode_tuples, encode_sort, encode_draw_rows,
    encode_gather;
Encode encode_windows, encode_turn, encode_fft, encode_inverse_fft, encode_mix,
    encode_mix_by_signal, encode_mix_by_weight;
Encode encode_record, encode_adam, encode_soap, encode_soap_start, encode_soap_refresh;

void encode_next_step(Encoder &encoder);
