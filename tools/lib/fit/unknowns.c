#include "fit/unknowns.h"

#include "base/text.h"

#include <stdlib.h>

static char *name_of_weight(const Unknown *unknown)
{
    return text_format("unknown.%s.raw", unknown->name);
}

static double unit_of(const Unknown *unknown)
{
    return unknown->start == 0 ? 1 : pow(10, round(log10(fabs(unknown->start))));
}

Node unknown_weight(Graph *graph, const Unknown *unknown)
{
    char *name = name_of_weight(unknown);
    double start = unknown->positive ? log(unknown->start) : unknown->start / unit_of(unknown);
    Node node = graph_weight(graph, name, 1, 1, (Init){INIT_CONSTANT, start});
    free(name);
    return node;
}

Expr unknown_from_weight(const Unknown *unknown, ExprPool *pool, Expr weight)
{
    return unknown->positive ? expr_unary(pool, EXPR_EXP, weight)
                             : expr_scale(pool, unit_of(unknown), weight);
}

double unknown_value(const Unknown *unknown, const Arrays *weights)
{
    char *name = name_of_weight(unknown);
    double raw = array_at(arrays_find(weights, name), 0);
    free(name);
    return unknown->positive ? exp(raw) : unit_of(unknown) * raw;
}
