/* What a problem may ask of training by gradient descent. */
#pragma once

#include "settings/settings.h"

/* Fails, with the way out, on what only the fast preset can do. */
bool check_trainable(const Problem *problem, const Training *training, Error *error);

bool suits_lattice(const Problem *problem);
