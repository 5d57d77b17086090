/* Reading tr_events by position, with the mirror applied. */
#ifndef TR_EVENTS_H
#define TR_EVENTS_H

#include "base/prefetch.h"
#include "tempreach.h"

#define TR_NONE UINT32_MAX

/* Ascending, without repeats. */
typedef struct {
    const uint32_t *ids;
    size_t count;
} tr_nodes;

static inline size_t tr_index(const tr_events *events, size_t position) {
    return events->mirrored ? position : events->count - 1 - position;
}

static inline uint64_t tr_event_hash(const tr_events *events, size_t position) {
    return events->event_hashes[tr_index(events, position)];
}

/* The mirror is a bitwise not, which unlike a minus cannot overflow. */
static inline int64_t tr_arrival(const tr_events *events, size_t position) {
    size_t index = tr_index(events, position);
    return events->mirrored ? ~events->start[index] : events->end[index];
}

static inline int64_t tr_departure(const tr_events *events, size_t position) {
    size_t index = tr_index(events, position);
    return events->mirrored ? ~events->end[index] : events->start[index];
}

static inline uint64_t tr_gap(int64_t earlier, int64_t later) {
    return (uint64_t)later - (uint64_t)earlier;
}

static inline tr_nodes tr_pair(uint32_t one, uint32_t other, uint32_t pair[2]) {
    pair[0] = one < other ? one : other;
    pair[1] = one < other ? other : one;
    return (tr_nodes){pair, one == other ? 1 : 2};
}

static inline tr_nodes tr_side(const tr_events *events, size_t position, const uint32_t *column,
                               uint32_t pair[2]) {
    size_t index = tr_index(events, position);
    if (events->set_offsets) {
        const uint64_t *bounds = events->set_offsets + column[index];
        return (tr_nodes){events->set_members + bounds[0], bounds[1] - bounds[0]};
    }
    if (events->directed)
        return (tr_nodes){column + index, 1};
    return tr_pair(events->source[index], events->target[index], pair);
}

/* `pair` is storage that the result may point into. */
static inline tr_nodes tr_sources(const tr_events *events, size_t position, uint32_t pair[2]) {
    return tr_side(events, position, events->mirrored ? events->target : events->source, pair);
}

static inline tr_nodes tr_targets(const tr_events *events, size_t position, uint32_t pair[2]) {
    return tr_side(events, position, events->mirrored ? events->source : events->target, pair);
}

/* Both sides of an event, in two lists that may share nodes; the second may be empty. */
typedef struct {
    tr_nodes sides[2];
    uint32_t pair[2];
} tr_members;

static inline void tr_find_members(const tr_events *events, size_t position, tr_members *members) {
    size_t index = tr_index(events, position);
    members->sides[1] = (tr_nodes){members->pair, 0};
    if (!events->set_offsets) {
        members->sides[0] = tr_pair(events->source[index], events->target[index], members->pair);
        return;
    }
    members->sides[0] = tr_sources(events, position, members->pair);
    if (events->directed)
        members->sides[1] = tr_targets(events, position, members->pair);
}

/* The first position after `position` with an earlier arrival. */
static inline size_t tr_instant_end(const tr_events *events, size_t position) {
    int64_t now = tr_arrival(events, position);
    while (position < events->count && tr_arrival(events, position) == now)
        position++;
    return position;
}

/* Undirected events without delay pass on whatever waits at their nodes. Unless a minimum wait
 * skips some, only a node's next instant then matters: later ones are reached through it. */
static inline bool tr_next_instant_suffices(const tr_events *events, const tr_rule *rule) {
    return !events->directed && !events->delayed && rule->min_wait <= 1 && !events->junctions;
}

/* Starts loading the entries of a per-node table for a pairwise event further on. */
static inline void tr_prefetch_nodes(const tr_events *events, size_t position, const void *table,
                                     size_t entry_size) {
    if (position < events->count && !events->set_offsets) {
        size_t index = tr_index(events, position);
        tr_prefetch((const char *)table + events->source[index] * entry_size);
        tr_prefetch((const char *)table + events->target[index] * entry_size);
    }
}

#endif
