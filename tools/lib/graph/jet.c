#include "graph/jet.h"

/* The axes along which a derivative is taken; the first two of them are listed. */
typedef struct {
    size_t count, total_order;
    unsigned char axis[2];
} Directions;

static Directions directions_of(const unsigned char *order)
{
    Directions result = {0};
    for (size_t axis = 0; axis < JET_AXES; axis++) {
        result.total_order += order[axis];
        if (order[axis] && result.count++ < 2)
            result.axis[result.count - 1] = (unsigned char)axis;
    }
    return result;
}

static size_t find_pair(const Jet *jet, Directions along)
{
    size_t i = 0;
    while (i < jet->pair_count &&
           (jet->pairs[i][0] != along.axis[0] || jet->pairs[i][1] != along.axis[1]))
        i++;
    return i;
}

bool jet_can_hold(const unsigned char *order)
{
    Directions along = directions_of(order);
    return along.count < 2 || along.total_order == 2;
}

void jet_include(Jet *jet, const unsigned char *order)
{
    Directions along = directions_of(order);
    if (along.count == 2 && find_pair(jet, along) == jet->pair_count) {
        jet->pairs[jet->pair_count][0] = along.axis[0];
        jet->pairs[jet->pair_count++][1] = along.axis[1];
    }
    jet->parts = 1;
    for (size_t axis = 0; axis < JET_AXES; axis++) {
        if (order[axis] > jet->order[axis])
            jet->order[axis] = order[axis];
        if (jet->order[axis])
            jet->axes = axis + 1;
        jet->first[axis] = (unsigned char)jet->parts;
        jet->parts += jet->order[axis];
    }
    jet->parts += jet->pair_count;
}

size_t jet_part(const Jet *jet, const unsigned char *order)
{
    Directions along = directions_of(order);
    if (along.count == 2)
        return jet->parts - jet->pair_count + find_pair(jet, along);
    return along.count == 0 ? 0 : jet->first[along.axis[0]] + along.total_order - 1;
}
