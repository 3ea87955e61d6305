/* A jet is a value with some of its derivatives by the network's inputs. A tensor holds one as
 * `parts` blocks of rows, each with a row for every point, so one product carries all of them
 * through a layer. The value comes first, then each axis's derivatives in rising order, then the
 * mixed second ones. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

enum { JET_AXES = 16, JET_PAIRS = JET_AXES * (JET_AXES - 1) / 2 };

/* Starts as JET_VALUE. */
typedef struct {
    size_t parts, axes, pair_count;
    unsigned char order[JET_AXES]; /* the highest derivative along each axis, at most 4 */
    unsigned char first[JET_AXES]; /* the part that holds the first one */
    unsigned char pairs[JET_PAIRS][2];
} Jet;

#define JET_VALUE ((Jet){.parts = 1})

/* A derivative is given by its order along each of JET_AXES axes. A jet can hold those along one
 * axis, and the mixed ones of second order. */
bool jet_can_hold(const unsigned char *order);

/* Adds a derivative, with the lower ones that it is computed from. That renumbers the parts. */
void jet_include(Jet *jet, const unsigned char *order);
size_t jet_part(const Jet *jet, const unsigned char *order);

/* NULL stands for a bare value. */
static inline size_t jet_parts(const Jet *jet)
{
    return jet ? jet->parts : 1;
}
