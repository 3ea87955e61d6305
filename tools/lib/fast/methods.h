/* Chooses the method for a problem from its form, and runs it. */
#pragma once

#include "fast/task.h"

/* False only if the problem cannot be taken at all. A solve that fails says so in the answer. */
bool solve_problem(Task *task, Answer *answer, Error *error);
