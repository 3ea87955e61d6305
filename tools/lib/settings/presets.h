/* What a preset makes of the flags that were left out. */
#pragma once

#include "settings/settings.h"

/* Chooses the optimiser, and what goes with it. The model's own defaults come afterwards. */
bool preset_apply(Settings *settings, const Dataset *dataset, Error *error);
