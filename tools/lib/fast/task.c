#include "fast/task.h"

#include "base/interrupt.h"
#include "base/machine.h"
#include "base/memory.h"
#include "base/text.h"

#include <stdarg.h>
#include <stdlib.h>

/* About ten seconds of one core, and about ten minutes. */
static const double USUAL_FLOPS = 1.5e11, MOST_FLOPS = 2e13;

/* An answer worse than this is worth the longer wait. */
static const double GOOD_ENOUGH = 5e-3;

/* The factors may take this much, which leaves the whole solve under 4 GB. */
static const double MOST_BYTES = 3e9;

bool task_allows(Task *task, double flops, double bytes, double estimate)
{
    double most = task->insists || !(estimate <= GOOD_ENOUGH) ? MOST_FLOPS : USUAL_FLOPS;
    const char *obstacle = interrupt_pending()                 ? "it was interrupted"
                           : task->solves >= task->most_solves ? "it has taken all of its steps"
                           : wall_seconds() >= task->deadline  ? "the time limit has passed"
                           : bytes > MOST_BYTES ? "a finer mesh would need more than 3 GB"
                           : task->flops + flops > most
                               ? most < MOST_FLOPS
                                     ? "more accuracy would take long; --tolerance insists on it"
                                     : "a finer mesh would take too long"
                               : NULL;
    if (obstacle)
        task->stopped = obstacle;
    return !obstacle;
}

size_t answer_outputs(const Answer *answer)
{
    return answer->solution.count ? answer->solution.count : answer->separable.outputs;
}

double *answer_at(const Answer *answer, size_t axes, const double *points, size_t count)
{
    size_t outputs = answer->solution.count;
    if (outputs == 0)
        return separable_at(&answer->separable, points, count, NULL);
    double *values = doubles(count * outputs);
    for (size_t i = 0; i < count * outputs; i++)
        values[i] =
            piecewise_at(&answer->solution.fields[i % outputs], points + i / outputs * axes, NULL);
    return values;
}

void answer_fail(Answer *answer, const char *format, ...)
{
    char message[1024];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(message, sizeof message, format, arguments);
    va_end(arguments);
    if (!answer->failure)
        answer->failure = text_format("%s", message);
}

void answer_clear(Answer *answer)
{
    solution_clear(&answer->solution);
    separable_clear(&answer->separable);
    free(answer->failure);
    free(answer->note);
}
