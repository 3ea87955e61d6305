#include "training/pace.h"

#include "base/memory.h"

/* The loss has stalled if the later half of the steps has not cut it to this share. */
static const double WORTHWHILE = 0.9;

/* But no sooner than this, after any sweep: a fast wave starts on a plateau. A time limit is
 * a wish for more. */
enum { LEAST_HOLD = 1500, LEAST_TIMED_HOLD = 15000 };

/* This loss is enough: lowering the rate takes it near float32's rounding. */
static const double ENOUGH = 3e-4;

/* Shares of the time limit: that for the steps, since scores and a file follow; and by how much a
 * schedule may miss its end before it is fitted again. */
static const double USABLE = 0.98, SLACK = 0.02;

Pace pace_of(const Run *run)
{
    json_int_t most, step;
    double loss;
    if (run->resumed &&
        json_unpack(json_object_get(run->dataset->archive.meta, "pace"), "[IIF]", &most, &step,
                    &loss) == 0 &&
        (size_t)most >= run->settings.training.steps)
        return (Pace){(size_t)most, (size_t)step, loss};
    return (Pace){.most = run->settings.training.steps};
}

void pace_store(Run *run, Pace pace)
{
    json_object_set_new(
        run->dataset->archive.meta, "pace",
        json_pack("[IIf]", (json_int_t)pace.most, (json_int_t)pace.mark_step, pace.mark_loss));
}

void pace_forget(Run *run)
{
    json_object_del(run->dataset->archive.meta, "pace");
}

static bool has_stalled(Pace *pace, const Training *training, Standing now)
{
    size_t swept = training->sweep == COUNT_UNSET ? 0 : training->sweep;
    if (now.done <= swept + PACE_INTERVAL || now.loss < WORTHWHILE * pace->mark_loss) {
        pace->mark_loss = now.loss;
        pace->mark_step = now.done;
    }
    size_t least = isnan(training->time_limit) ? LEAST_HOLD : LEAST_TIMED_HOLD;
    return (now.done > swept && now.loss < ENOUGH) ||
           (now.done >= swept + least && now.done >= 2 * pace->mark_step);
}

/* Keeps the rate where it is, as far as a hold from step 0 on allows. */
static void stretch(Training *training, size_t done, size_t steps)
{
    if (steps == done) {
        training->hold = min_size(training->hold, done);
    } else if (done > training->hold) {
        double ratio = (double)(done - training->hold) / (double)(training->steps - done);
        training->hold = (size_t)fmax(0, (double)done - ratio * (double)(steps - done));
    } else {
        training->hold = max_size(done, min_size(training->hold, steps / (1 + FALL_PER_HOLD)));
    }
    training->steps = steps;
}

bool pace_revise(Pace *pace, Training *training, Standing now)
{
    bool timed = !isnan(training->time_limit), looking = now.done % PACE_INTERVAL == 0;
    if (now.done >= training->steps || !(timed || looking))
        return false;
    if (training->hold == COUNT_UNSET && looking && has_stalled(pace, training, now))
        pace->most = min_size(pace->most, (1 + FALL_PER_HOLD) * now.done);
    size_t steps = pace->most;
    if (timed) {
        double seconds = fmax(0, USABLE * training->time_limit - now.elapsed);
        steps = (size_t)fmin((double)now.done + seconds / now.step_seconds, (double)steps);
    }
    if (training->hold == COUNT_UNSET) {
        training->steps = steps;
        bool sweeping = !timed && training->sweep != COUNT_UNSET &&
                        now.done < min_size(training->sweep, steps / 2);
        training->hold =
            (1 + FALL_PER_HOLD) * now.done >= steps && !sweeping ? now.done : COUNT_UNSET;
        return training->hold != COUNT_UNSET;
    }
    double miss = fabs((double)steps - (double)training->steps) * now.step_seconds;
    if (!timed || (miss <= SLACK * training->time_limit && steps > now.done))
        return false;
    stretch(training, now.done, steps);
    return true;
}
