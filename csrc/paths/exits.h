/* An index of the events that leave each node, or each junction where there are any. */
#ifndef TR_EXITS_H
#define TR_EXITS_H

#include "plan/junctions.h"

typedef struct {
    size_t *first;    /* per junction, and one more for the end of the last list */
    uint32_t *events; /* each list is in order of start */
} tr_exits;

/* The events are mirrored, so that a position is an index. False if memory ran out. */
bool tr_exits_list(tr_exits *exits, const tr_events *events);
void tr_exits_clear(tr_exits *exits);

/* The first of the exits [low, high) that starts at least `min_wait` after `now`. */
static inline size_t tr_first_in_time(const tr_exits *exits, const tr_events *events, size_t low,
                                      size_t high, int64_t now, uint64_t min_wait) {
    while (low < high) {
        size_t middle = low + (high - low) / 2;
        int64_t start = events->start[exits->events[middle]];
        if (start < now || tr_gap(now, start) < min_wait)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

#endif
