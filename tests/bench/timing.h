/* Whole training steps against the FMA peak. Everything is timed in turns, round after round, so
 * that all of it meets the same machine.
 *
 * A neighbour on a shared core slows a step far more than the peak's loop, which loads nothing.
 * So the share of the peak is judged on the best rounds. Two cores are seldom left alone at the
 * same moment, so their gain is judged on the medians. Both are always printed. */
#pragma once

#include "cpu/cpu.h"
#include "training/step.h"

enum { MAX_ROUNDS = 100 };

typedef struct {
    Step *step; /* NULL for the peak */
    size_t threads;
    double flops, seconds[MAX_ROUNDS];
    double best, median; /* GFLOP/s */
} Subject;

/* With Xavier's weights no neuron saturates, so the same graph has no zeros to skip. */
bool open_step(Subject *subject, const CpuBackend *cpu, const Dataset *dataset, Settings settings,
               InitScheme init, Error *error);

/* The peak is that of the kernel set `set`. */
bool time_subjects(Subject *subjects, size_t count, size_t rounds, const char *set, Error *error);

void print_peak(const char *title, const Subject *peak);

/* Leaves the line open, for a verdict. */
void print_step(const char *name, const Subject *step, const Subject *peak);
