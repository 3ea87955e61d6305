/* A checkpoint is a run that may be unfinished: with its step's number, and the optimiser's state.
 * Random numbers and the learning rate follow from that number. */
#pragma once

#include "run/run.h"
#include "training/step.h"

typedef struct {
    const char *path, *resume;
    double seconds;
    bool resume_if_any;
} CheckpointSpec;

extern const Option CHECKPOINT_OPTIONS[];

/* Where and how often a run is saved. With no path, it never is. */
typedef struct {
    const char *path, *command;
    const Backend *backend;
    double seconds, last; /* between checkpoints; and the clock at the last one */
} Saver;

/* Checks that the path can be written. */
bool saver_start(Saver *saver, const CheckpointSpec *spec, const Backend *backend,
                 const char *command, Error *error);
bool saver_is_due(const Saver *saver);

/* The run holds the weights after `run->done` steps. `step` is NULL once all are done. Fails after
 * saving if a signal asked for it. */
bool saver_save(Saver *saver, Run *run, const Step *step, Error *error);

/* A solve takes seconds or minutes, and is the same every time. So its checkpoint is only what it
 * starts from. */
bool saver_save_start(const Saver *saver, const Run *run, Error *error);

Run *checkpoint_read(const char *path, Error *error);

/* Fails unless the options in `given`, which ends with NULL, say in `flags` what the checkpoint
 * says; and likewise the dataset at `data`, if that is not NULL. */
bool checkpoint_agrees(const Run *run, const Settings *flags, const Option *const *given,
                       const char *data, Error *error);

/* Moves the optimiser's state from the run into the step. */
bool checkpoint_restore(Run *run, const Step *step, Error *error);
