/* NumPy's .npy format, for arrays of one or two dimensions. */
#pragma once

#include "base/array.h"
#include "io/file.h"

bool npy_encode(const Array *array, Bytes *bytes, Error *error);

/* Adds the array to `arrays`. Reads float32 and float64, in either byte and memory order. */
bool npy_decode(Bytes bytes, const char *name, Arrays *arrays, Error *error);
