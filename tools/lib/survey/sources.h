/* What the equations' sources, and the values in their conditions, say of the fields. */
#pragma once

#include "survey/sounding.h"

/* Sizes each field that is not `measured`, and widens the bands. */
void survey_sources(Sounding *soundings, const bool *measured, Survey *survey);

/* Sizes them again, once the equations' own waves are known. */
void survey_sizes(Sounding *soundings, const bool *measured, Survey *survey);
