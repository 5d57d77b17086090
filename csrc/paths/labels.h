/* Labels: what a set of paths offers to those that extend it, with a lane for each source.
 *
 * Of the paths that end in one event, the fastest starts latest. So "latest start, then fewest
 * hops" extends hop by hop, and so does "fewest hops". A lane holds the best by each order. */
#ifndef TR_LABELS_H
#define TR_LABELS_H

#include "base/events.h"

/* A start that moves with the clock: that of the source itself, and with lasting links, of the
 * nodes connected to it at present. */
#define TR_ANY_TIME INT64_MAX

/* A lane without paths has the start INT64_MIN and both counts TR_NONE. */
typedef struct {
    int64_t *start;
    uint32_t *fast_hops, *fewest_hops;
} tr_label;

/* A bit for each lane. */
typedef uint64_t tr_lanes;

enum { TR_LANE_BYTES = 16 };

static inline tr_label tr_label_at(void *block, size_t width) {
    uint32_t *hops = (uint32_t *)((int64_t *)block + width);
    return (tr_label){block, hops, hops + width};
}

static inline size_t tr_first_lane(tr_lanes lanes) {
    return (size_t)__builtin_ctzll(lanes);
}

/* These take blocks of `width` lanes, which must not overlap. */

void tr_label_clear(void *block, size_t width);
/* Keeps the better of the two in `into`; true if that changed it. */
bool tr_label_merge(void *into, const void *other, size_t width);
/* The same, as if `other` had been extended first. */
bool tr_label_merge_hop(void *into, const void *other, int64_t departure, size_t width);
/* Adds a hop that leaves at `departure`. */
void tr_label_extend(void *block, int64_t departure, size_t width);
/* The lanes whose paths, arriving at `arrival`, match the latency or beat the distance so far. */
tr_lanes tr_label_contenders(const void *block, int64_t arrival, const int64_t *latency,
                             const uint32_t *distance, size_t width);
/* The lanes in which both are connected at present, `far` by one hop more than `near`. */
tr_lanes tr_label_supports(const void *near, const void *far, size_t width);

#endif
