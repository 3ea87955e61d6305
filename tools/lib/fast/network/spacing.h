/* How far apart neurons should stand along [-1, 1], and their places. */
#pragma once

#include <stddef.h>

/* Start from {0}, and add ranges from the left. */
typedef struct {
    size_t count;
    struct {
        double high, gap;
    } * ranges;
} Spacing;

void spacing_add(Spacing *spacing, double high, double gap);

/* A gap is at most `stretch` times its range's, and changes smoothly, by at most the share `growth`
 * from one to the next. `margin` more stand beyond each end. A new array; NULL if there would be
 * more than `most`. */
double *spacing_place(const Spacing *spacing, double stretch, double growth, size_t margin,
                      size_t most, size_t *count);
