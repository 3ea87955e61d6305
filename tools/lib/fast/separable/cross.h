/* Fits a function that can be evaluated anywhere, on any number of axes, from its values along a
 * few lines and on one small grid. */
#pragma once

#include "fast/task.h"

void fit_function(Task *task, Answer *answer);
