/* Two neighbouring channels are one complex signal, so a transform serves both. A thread takes a
 * panel of channels, one cache line wide, at a time. */
#include "cpu/fft.h"

#include "graph/maths.h"

#include <fftw3.h>
#include <string.h>

enum { PAIRS = ROW_ALIGNMENT / 2 };

/* Between the pairs' buffers, in complex numbers. The extra line spreads them over the cache. */
static size_t gap_of(const Op *op)
{
    return round_up(op->spectra.length, PAIRS) + PAIRS;
}

static bool is_transform(const Op *op)
{
    return op->kind == OP_FFT || op->kind == OP_INVERSE_FFT;
}

size_t fft_scratch_floats(const Op *op)
{
    return is_transform(op) ? (size_t)2 * (PAIRS + 1) * gap_of(op) : 0;
}

/* Measured plans differ from run to run, and so would the last bits. */
void *fft_plan(const Op *op, float *scratch)
{
    fftwf_complex *buffers = (fftwf_complex *)scratch;
    return is_transform(op)
               ? fftwf_plan_dft_1d((int)op->spectra.length, buffers + gap_of(op), buffers,
                                   op->kind == OP_FFT ? FFTW_FORWARD : FFTW_BACKWARD,
                                   FFTW_ESTIMATE | FFTW_DESTROY_INPUT)
               : NULL;
}

void fft_release(void *plan)
{
    if (plan)
        fftwf_destroy_plan(plan);
}

/* Pair p goes from buffer p + 1 to buffer p. */
typedef struct {
    fftwf_complex *before, *after;
    size_t gap, length, samples, modes, pairs;
    bool odd;                 /* the last pair's second channel is padding */
    float *signal, *spectrum; /* their first rows, at this panel */
    size_t stride;
} Panel;

static Panel panel_at(const Call *call, const Worker *worker, size_t number)
{
    const Op *op = call->op;
    const Matrix *signals = op->kind == OP_FFT ? &call->in[0] : &call->out[0];
    const Matrix *spectra = op->kind == OP_FFT ? &call->out[0] : &call->in[0];
    size_t records = op->spectra.records, record = number % records,
           first = number / records * ROW_ALIGNMENT;
    size_t width = min_size(ROW_ALIGNMENT, signals->cols - first);
    size_t samples = signals->rows / records, modes = spectra->rows / records / 2;
    fftwf_complex *buffers = (fftwf_complex *)worker->packed;
    return (Panel){buffers + gap_of(op),
                   buffers,
                   gap_of(op),
                   op->spectra.length,
                   samples,
                   modes,
                   divide_up(width, 2),
                   width % 2,
                   row_of(signals, record * samples) + first,
                   row_of(spectra, record * 2 * modes) + first,
                   signals->stride};
}

static Range panels_of(const Call *call, const Worker *worker)
{
    return share(worker, call->op->spectra.records * divide_up(call->in[0].cols, ROW_ALIGNMENT), 1);
}

static void transform(const Call *call, const Panel *panel)
{
    for (size_t p = 0; p < panel->pairs; p++)
        fftwf_execute_dft(call->plan, panel->before + p * panel->gap,
                          panel->after + p * panel->gap);
}

/* Rows lie far apart, which the processor does not foresee. */
static float *row_with_prefetch(float *first, size_t row, size_t stride)
{
    enum { AHEAD = 16 };
    /* NOLINTNEXTLINE(performance-no-int-to-ptr): it may point past its matrix */
    __builtin_prefetch((const void *)((uintptr_t)first + (row + AHEAD) * stride * sizeof(float)));
    return first + row * stride;
}

void fft_kernel(const Call *call, const Worker *worker)
{
    Range panels = panels_of(call, worker);
    for (size_t number = panels.begin; number < panels.end; number++) {
        const Panel panel = panel_at(call, worker, number);
        for (size_t n = 0; n < panel.samples; n++) {
            const float *row = row_with_prefetch(panel.signal, n, panel.stride);
            for (size_t p = 0; p < panel.pairs; p++)
                memcpy(panel.before[p * panel.gap + n], row + 2 * p, sizeof(fftwf_complex));
            if (panel.odd)
                panel.before[(panel.pairs - 1) * panel.gap + n][1] = 0;
        }
        for (size_t p = 0; p < panel.pairs; p++)
            memset(panel.before + p * panel.gap + panel.samples, 0,
                   (panel.length - panel.samples) * sizeof(fftwf_complex));
        transform(call, &panel);
        for (size_t k = 0; k < panel.modes; k++) {
            float *real = row_with_prefetch(panel.spectrum, 2 * k, panel.stride);
            float *imaginary = row_with_prefetch(panel.spectrum, 2 * k + 1, panel.stride);
            float weight = half_weight(call->op->spectra, k);
            for (size_t p = 0; p < panel.pairs; p++) {
                const float *z = panel.after[p * panel.gap + k];
                const float *mirror = panel.after[p * panel.gap + (k ? panel.length - k : 0)];
                real[2 * p] = weight * (z[0] + mirror[0]);
                real[2 * p + 1] = weight * (z[1] + mirror[1]);
                imaginary[2 * p] = weight * (z[1] - mirror[1]);
                imaginary[2 * p + 1] = weight * (mirror[0] - z[0]);
            }
        }
    }
}

void inverse_fft_kernel(const Call *call, const Worker *worker)
{
    Range panels = panels_of(call, worker);
    for (size_t number = panels.begin; number < panels.end; number++) {
        const Panel panel = panel_at(call, worker, number);
        for (size_t p = 0; p < panel.pairs && 2 * panel.modes <= panel.length; p++)
            memset(panel.before + p * panel.gap + panel.modes, 0,
                   (panel.length + 1 - 2 * panel.modes) * sizeof(fftwf_complex));
        for (size_t k = 0; k < panel.modes; k++) {
            const float *real = row_with_prefetch(panel.spectrum, 2 * k, panel.stride);
            const float *imaginary = row_with_prefetch(panel.spectrum, 2 * k + 1, panel.stride);
            float weight = half_weight(call->op->spectra, k);
            for (size_t p = 0; p < panel.pairs; p++) {
                bool alone = panel.odd && p + 1 == panel.pairs;
                float a[] = {weight * real[2 * p], weight * imaginary[2 * p]};
                float b[] = {alone ? 0 : weight * real[2 * p + 1],
                             alone ? 0 : weight * imaginary[2 * p + 1]};
                float *z = panel.before[p * panel.gap + k];
                if (is_own_conjugate(call->op->spectra, k)) {
                    z[0] = 2 * a[0];
                    z[1] = 2 * b[0];
                    continue;
                }
                float *mirror = panel.before[p * panel.gap + panel.length - k];
                z[0] = a[0] - b[1];
                z[1] = b[0] + a[1];
                mirror[0] = a[0] + b[1];
                mirror[1] = b[0] - a[1];
            }
        }
        transform(call, &panel);
        for (size_t n = 0; n < panel.samples; n++) {
            float *row = row_with_prefetch(panel.signal, n, panel.stride);
            for (size_t p = 0; p < panel.pairs; p++)
                memcpy(row + 2 * p, panel.after[p * panel.gap + n], sizeof(fftwf_complex));
        }
    }
}
