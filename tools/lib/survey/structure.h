/* What a problem's equations say of its shape. */
#pragma once

#include "problem/problem.h"

/* Whether `periodic` lines make every field smooth across the ends of this axis: its value, and
 * each derivative below the highest that an equation takes. */
bool wraps_round(const Problem *problem, size_t axis);

/* Whether it evolves along t from conditions at the start, with none later and no measurements. */
bool has_start(const Problem *problem);

/* The highest derivative along an axis in the equations inside, of one field or with MAX_FIELDS of
 * any. */
size_t order_along(const Problem *problem, size_t axis, size_t field);

/* Whether anything is asked of the fields but to match values. */
bool has_equations(const Problem *problem);

/* Whether it has a start, and an equation that is not linear in the fields. */
bool evolves_nonlinearly(const Problem *problem);
