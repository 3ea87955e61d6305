#include "training/sweep.h"

/* It starts slowly: a long first stretch would let the fields settle on an equilibrium. */
Node sweep_horizon(Graph *graph, Node so_far, size_t steps)
{
    const double first = 0.01, last = 1.2, slowness = 1.5;
    Draft draft = {.formula.outputs = 1};
    ExprPool *pool = &draft.formula.pool;
    Expr count = draft_pick(&draft, (Pick){so_far, .kind = PICK_EACH});
    Expr done = expr_binary(pool, EXPR_POWER, expr_scale(pool, 1 / (double)steps, count),
                            expr_number(pool, slowness));
    draft.formula.results[0] =
        expr_add(pool, expr_number(pool, first), expr_scale(pool, last, done));
    return draft_finish(&draft, graph, (Points){.rows = 1});
}

/* It falls to 0 within a tenth of the axis round the horizon. It slopes before that too, since an
 * early error spoils all that follows. */
Expr sweep_weight(Draft *draft, Pick time, Node horizon)
{
    const double steepness = 20;
    ExprPool *pool = &draft->formula.pool;
    Expr one = expr_number(pool, 1), t = draft_pick(draft, time);
    Expr age = expr_scale(pool, 0.5, expr_add(pool, t, one));
    Expr lead = expr_subtract(pool, draft_pick(draft, (Pick){horizon, .kind = PICK_ONE}), age);
    Expr edge = expr_unary(pool, EXPR_TANH, expr_scale(pool, steepness, lead));
    Expr tilt = expr_unary(pool, EXPR_EXP, expr_unary(pool, EXPR_NEGATE, t));
    return expr_multiply(pool, tilt, expr_scale(pool, 0.5, expr_add(pool, one, edge)));
}
