/* How much a solution magnifies its own early errors, as near an unstable state. */
#pragma once

#include "survey/sounding.h"

/* Lines along t through the box, one after another. The problem must have a start. */
Scatter growth_lines(const Problem *problem);

/* From the fields on those lines, a row for each point. It takes each equation of the first order
 * in t by itself, and only its own field's value, so it leaves out any diffusion. */
double growth_along(const Problem *problem, const Scatter *lines, const double *fields);
