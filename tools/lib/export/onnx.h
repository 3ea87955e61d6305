/* A run's network as an ONNX model: from points to fields, in float64 and the user's units. */
#pragma once

#include "run/run.h"

bool export_onnx(const Run *run, const char *path, Error *error);
