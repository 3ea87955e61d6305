/* Interval arithmetic: bounds on an operation's result, from bounds on its operands. They may be
 * loose, and do not allow for rounding. */
#pragma once

#include "expr/expr.h"

typedef struct {
    double low, high;
} Interval;

Interval interval_apply(const ExprNode *node, Interval left, Interval right);

static inline bool interval_holds_zero(Interval interval)
{
    return interval.low <= 0 && interval.high >= 0;
}

static inline double interval_middle(Interval interval)
{
    return interval.low / 2 + interval.high / 2;
}
