#include "fast/stepping/march.h"

#include "fast/steady.h"
#include "fast/stepping/pass.h"

/* Each pass is asked to be at least the first times better than the last. It is credited with a
 * third of what its indicators gained, and no more than the second. */
static const double LEAST_GAIN = 30, MOST_CREDIT = 50;

/* Below this, the indicators see rounding error. */
static const double FINEST = 3e-15;

static bool starts_at(const Formulation *formulation, size_t axis, double end)
{
    for (const Law *law = formulation->laws; law < formulation->laws + formulation->law_count;
         law++)
        if ((law->locus.held[axis] &&
             fabs(law->locus.at[axis] - end) > plane_margin(&formulation->box[axis])) ||
            (law->kind == LAW_MATCH && law->locus.axis == axis) || law->kind == LAW_OBSERVED ||
            has_axis(law->over | law->surface.depends, axis))
            return false;
    for (size_t c = 0; c < formulation->component_count; c++) {
        const Component *component = &formulation->components[c];
        if (component->along[axis].absent || component->along[axis].wraps ||
            has_axis(component->support.depends, axis))
            return false;
    }
    size_t needed = conditions_needed(formulation, axis);
    return needed > 0 && conditions_given(formulation, axis, end) >= needed;
}

/* A march cannot tell that a boundary condition is missing; a solve on the whole box can. */
static bool has_boundaries(const Formulation *formulation, size_t time)
{
    for (size_t a = 0; a < formulation->axes && !formulation->problem->inside; a++) {
        size_t needed = conditions_needed(formulation, a),
               given = conditions_given(formulation, a, (double)NAN);
        if (a != time && given < needed && (formulation->problem->field_count == 1 || given == 0))
            return false;
    }
    return true;
}

size_t marching_axis(const Formulation *formulation, bool *backward)
{
    for (size_t turn = 0; turn <= formulation->axes; turn++) {
        size_t axis = turn == 0 ? time_axis(formulation->problem) : formulation->axes - turn;
        if (axis == formulation->axes || !has_boundaries(formulation, axis))
            continue;
        *backward = !starts_at(formulation, axis, formulation->box[axis].low);
        if (!*backward || starts_at(formulation, axis, formulation->box[axis].high))
            return axis;
    }
    return MESH_AXES;
}

static void explain_failure(const Pass *pass, const Formulation *formulation, size_t axis,
                            Answer *answer)
{
    const Axis *own = &formulation->problem->axes[axis];
    double at = formulation->box[axis].low == own->low ? pass->reached : -pass->reached;
    if (pass->reached == formulation->box[axis].low)
        answer_fail(answer,
                    "no step can be taken from the start, at %s = %g: an equation may be undefined "
                    "there, or contradict a condition",
                    own->name, at);
    else
        answer_fail(answer, "the steps shrink to nothing at %s = %.6g: the solution %s there",
                    own->name, at,
                    pass->growth > 1e3 ? "blows up" : "ends, or has a shock or a singularity");
}

void solve_by_marching(Task *task, const Formulation *formulation, size_t axis, Answer *answer)
{
    Yardstick yardstick = yardstick_new(formulation, task->observations);
    static const double FIRST_TOLERANCE[] = {1e-8, 5e-5, 3e-2};
    double tolerance = fmin(fmax(10 * task->tolerance, FIRST_TOLERANCE[formulation->axes - 1]),
                            formulation->axes == 3 ? 3e-2 : 1e-3),
           spent = 0;
    Pass last = {0};
    for (size_t number = 0, idle = 0;
         !task->stopped && task_allows(task, spent, 0, answer->estimate); number++) {
        double before = task->flops;
        Pass pass =
            march_once(task, &yardstick, axis, (PassPlan){tolerance, number, answer->estimate});
        spent = 2 * (task->flops - before);
        /* A coarse pass may be unstable where a finer one is not. */
        if (!pass.complete && !pass.stopped && !last.complete &&
            tolerance > FIRST_TOLERANCE[formulation->axes - 1] / 2) {
            tolerance /= LEAST_GAIN;
            keep_solution(&yardstick, &pass.solution, answer);
            solution_clear(&pass.solution);
            continue;
        }
        if (!pass.complete && last.complete) {
            task->stopped = task->stopped ? task->stopped : "a finer pass failed";
            if (!pass.stopped && !(answer->estimate < 1e-2))
                explain_failure(&pass, formulation, axis, answer);
            solution_clear(&pass.solution);
            break;
        }
        double change = last.complete
                            ? relative_distance(&yardstick, &pass.solution, &last.solution)
                            : (double)INFINITY;
        /* Two passes that are both wrong say nothing of each other. */
        double credit =
            change > 0.1 ? 1 : fmin(fmax(last.indicated / pass.indicated / 3, 1), MOST_CREDIT);
        /* If the last pass was far worse than it was judged to be, so may this one be. */
        double estimate = change / fmax(1, credit * fmin(1, 3 * answer->estimate / change));
        idle = change < 0.1 && estimate > answer->estimate / 2 ? idle + 1 : 0;
        solution_clear(&last.solution);
        last = pass;
        task->solves++;
        keep_solution(&yardstick, &pass.solution, answer);
        answer->estimate = estimate;
        task->watch(task->watcher, answer);
        if (!pass.complete && !pass.stopped)
            explain_failure(&pass, formulation, axis, answer);
        task->stopped = !pass.complete ? pass.stopped ? task->stopped : "the march failed"
                        : estimate <= task->tolerance
                            ? "the estimated error is within the tolerance"
                        : idle > 1 || tolerance <= FINEST ? "refinement no longer helps"
                                                          : NULL;
        double gain = number == 0 || formulation->axes == 3
                          ? LEAST_GAIN
                          : fmin(fmax(estimate / task->tolerance, LEAST_GAIN), 1e3);
        tolerance = fmax(tolerance / gain, FINEST);
    }
    if (last.complete)
        judge_conflict(last.conflict, answer);
    solution_clear(&last.solution);
    yardstick_clear(&yardstick);
}
