/* The paper's preparation of a ground motion. */
#pragma once

#include "quake/at2.h"

#define PREPARED_DT 0.02

/* A finer record goes through a fourth-order Butterworth band-pass from 0.1 to 24.9 Hz, forwards
 * and backwards. Then it is resampled by cubic interpolation, and cut or padded with zeros. */
void motion_prepare(const Motion *motion, double *prepared, size_t samples);
