#include "base/progress.h"

#include "base/machine.h"
#include "base/text.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <unistd.h>

enum { PLAIN_LINES = 5, SHORTEST_BAR = 5, LONGEST_BAR = 40 };
static const double REDRAW_SECONDS = 0.1;

Progress progress_start(size_t total, bool silent)
{
    const char *kind = getenv("TERM");
    bool terminal = isatty(STDERR_FILENO) && !(kind && strcmp(kind, "dumb") == 0);
    return (Progress){silent, terminal, .total = total, .started = wall_seconds()};
}

static void add_duration(Text *text, double seconds)
{
    long whole = lround(seconds);
    if (whole >= 3600)
        text_add(text, "%ld:%02ld:%02ld", whole / 3600, whole / 60 % 60, whole % 60);
    else
        text_add(text, "%ld:%02ld", whole / 60, whole % 60);
}

static char *describe(const Progress *progress, size_t step, double loss, double test_error)
{
    double elapsed = wall_seconds() - progress->started,
           rate = (double)(step - progress->first) / elapsed;
    bool done = step == progress->total;
    Text text = {0};
    text_add(&text, "loss %.2e  ", loss);
    if (!isnan(test_error))
        text_add(&text, "test error %.2e  ", test_error);
    text_add(&text, "%.*f steps/s  ", rate < 10, rate);
    add_duration(&text, done ? elapsed : (double)(progress->total - step) / rate);
    text_add(&text, done ? " in all" : " left");
    return text.data;
}

static void draw_bar(double done, const char *figures)
{
    struct winsize size;
    int columns = ioctl(STDERR_FILENO, TIOCGWINSZ, &size) == 0 && size.ws_col ? size.ws_col : 80;
    int width = columns - 1 - (int)strlen("100% [] ") - (int)strlen(figures);
    width = width > LONGEST_BAR ? LONGEST_BAR : width;
    Text line = {0};
    text_add(&line, "%3d%% ", (int)(100 * done));
    if (width >= SHORTEST_BAR) {
        for (int i = 0; i < width; i++)
            text_add(&line, "%s%c", i ? "" : "[", i < (int)(done * width) ? '#' : '.');
        text_add(&line, "] ");
    }
    text_add(&line, "%s", figures);
    fprintf(stderr, "\r%.*s\033[K", columns - 1, line.data);
    free(line.data);
}

void progress_update(Progress *progress, size_t step, double loss, double test_error, bool fresh)
{
    if (progress->silent || step == 0)
        return;
    size_t lines = step * PLAIN_LINES / progress->total;
    bool due = progress->terminal
                   ? step == progress->total || wall_seconds() - progress->drawn >= REDRAW_SECONDS
                   : fresh && lines > progress->lines_printed;
    if (!due)
        return;
    char *figures = describe(progress, step, loss, test_error);
    if (progress->terminal)
        draw_bar((double)step / (double)progress->total, figures);
    else
        fprintf(stderr, "step %zu/%zu  %s\n", step, progress->total, figures);
    free(figures);
    progress->bar_open = progress->terminal;
    progress->lines_printed = lines;
    progress->drawn = wall_seconds();
}

void progress_show(Progress *progress, size_t done, const char *label)
{
    if (progress->silent || !progress->terminal ||
        (done < progress->total && wall_seconds() - progress->drawn < REDRAW_SECONDS))
        return;
    draw_bar((double)done / (double)progress->total, label);
    progress->bar_open = true;
    progress->drawn = wall_seconds();
}

void progress_end(Progress *progress)
{
    if (progress->bar_open)
        fputc('\n', stderr);
    progress->bar_open = false;
}
