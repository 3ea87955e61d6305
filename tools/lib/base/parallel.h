/* A loop whose turns are long and unlike each other. For many short, equal ones, see team.h. */
#pragma once

#include <stddef.h>

typedef void Turn(void *context, size_t index);

/* Each turn goes to whichever thread is free, so none may depend on another. */
void parallel_for(size_t count, size_t threads, Turn *turn, void *context);
