#include "quake/prepare.h"

#include "base/memory.h"

#include <complex.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

enum { ORDER = 4 };
static const double LOW_HERTZ = 0.1, HIGH_HERTZ = 24.9;

/* The ground is taken to be at rest around a record, for as long as the filter rings. */
static const double REST_SECONDS = 40;

/* gain (1 - z^-2) / (1 + a1 z^-1 + a2 z^-2) */
typedef struct {
    double gain, a1, a2;
} Section;

/* Each pole of the low-pass prototype becomes two of the band-pass, and the bilinear transform
 * makes each of those, with its conjugate, a section. */
static void design(double dt, Section sections[ORDER])
{
    double low = tan(M_PI * LOW_HERTZ * dt), high = tan(M_PI * HIGH_HERTZ * dt), band = high - low;
    for (size_t i = 0; i < ORDER; i++) {
        double angle = M_PI * (double)(ORDER + 1 + i - i % 2) / (2 * ORDER);
        double complex middle = band / 2 * __builtin_complex(cos(angle), sin(angle));
        double complex pole = middle + (i % 2 ? -1 : 1) * csqrt(middle * middle - low * high);
        double complex z = (1 + pole) / (1 - pole);
        sections[i] = (Section){band / pow(cabs(1 - pole), 2), -2 * creal(z), pow(cabs(z), 2)};
    }
}

static void run_section(Section section, double *values, size_t count, bool backwards)
{
    double first = 0, second = 0;
    for (size_t i = 0; i < count; i++) {
        double *value = &values[backwards ? count - 1 - i : i], in = section.gain * *value;
        *value = in + first;
        first = second - section.a1 * *value;
        second = -in - section.a2 * *value;
    }
}

/* The cubic through the four nearest samples, with zeros beyond the ends. */
static double interpolate(const double *values, size_t count, double position)
{
    double below = floor(position), sum = 0;
    for (int i = -1; i <= 2; i++) {
        double weight = 1;
        for (int k = -1; k <= 2; k++)
            weight *= k == i ? 1 : (position - below - k) / (i - k);
        sum +=
            below + i >= 0 && below + i < (double)count ? weight * values[(size_t)(below + i)] : 0;
    }
    return sum;
}

void motion_prepare(const Motion *motion, double *prepared, size_t samples)
{
    double stride = PREPARED_DT / motion->dt;
    bool finer = stride > 1 + 1e-9;
    size_t padded = motion->count + (finer ? (size_t)(REST_SECONDS / motion->dt) : 0);
    double *values = allocate(padded, sizeof *values);
    memcpy(values, motion->g, motion->count * sizeof *values);
    Section sections[ORDER];
    if (finer)
        design(motion->dt, sections);
    for (size_t i = 0; finer && i < (size_t)2 * ORDER; i++)
        run_section(sections[i % ORDER], values, padded, i >= ORDER);
    for (size_t n = 0; n < samples; n++) {
        double position = (double)n * stride;
        prepared[n] = position <= (double)(motion->count - 1) + 1e-6
                          ? interpolate(values, padded, position)
                          : 0;
    }
    free(values);
}
