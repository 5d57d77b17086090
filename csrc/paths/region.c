/* Finding the events that some sources reach, at a cost that follows how many those are.
 *
 * Each node has a list of its exits, in order of time. Arrivals are handled earliest first, as in
 * Dijkstra's algorithm, and each takes the exits that follow it. What one arrival has passed or
 * taken is of no use to a later one, so a cursor goes through each node's list only once. */
#include "paths/exits.h"

#include <string.h>

typedef TR_VECTOR(uint32_t) index_list;

struct tr_region_finder {
    tr_events events; /* mirrored, so that a position is an index */
    tr_rule rule;
    bool lasting;
    tr_exits exits;
    /* These two are all zero between regions. */
    uint32_t *passed;  /* per node: its cursor */
    uint8_t *is_taken; /* a bit per event */
    index_list taken, visited_nodes;
    tr_departures under_way; /* as (~arrival, event) */
    size_t work, most_work;
    bool failed;
};

size_t tr_region_finder_bytes(const tr_events *events, size_t exits) {
    return exits * sizeof(uint32_t) + events->count / 8 +
           events->nodes * (sizeof(size_t) + sizeof(uint32_t));
}

tr_region_finder *tr_region_finder_new(const tr_events *events, const tr_rule *rule, bool lasting) {
    tr_region_finder *finder = tr_allocate(1, sizeof *finder);
    if (!finder)
        return NULL;
    *finder = (tr_region_finder){.events = *events, .rule = *rule, .lasting = lasting};
    finder->events.mirrored = true;
    finder->passed = tr_allocate(events->nodes, sizeof(uint32_t));
    finder->is_taken = tr_allocate(events->count / 8 + 1, 1);
    if (finder->passed && finder->is_taken && tr_exits_list(&finder->exits, &finder->events))
        return finder;
    tr_region_finder_free(finder);
    return NULL;
}

void tr_region_finder_free(tr_region_finder *finder) {
    tr_exits_clear(&finder->exits);
    tr_release(finder->passed);
    tr_release(finder->is_taken);
    tr_release(finder->taken.items);
    tr_release(finder->visited_nodes.items);
    tr_departures_clear(&finder->under_way);
    tr_release(finder);
}

static bool may_go_on(const tr_region_finder *finder) {
    return !finder->failed && finder->work <= finder->most_work;
}

/* Takes an exit from a node that was reached at `now`. */
static void take(tr_region_finder *finder, uint32_t event, int64_t now) {
    int64_t start = finder->events.start[event], end = finder->events.end[event];
    finder->work++;
    if (end < now || finder->is_taken[event / 8] & 1 << event % 8)
        return;
    finder->is_taken[event / 8] |= 1 << event % 8;
    /* A lasting link is crossed in no time, as soon as it is there. */
    int64_t arrival = !finder->lasting ? end : start > now ? start : now;
    finder->failed |= !TR_PUSH(finder->taken, event) ||
                      !tr_departures_add(&finder->under_way, (tr_departing){~arrival, event, 0});
}

/* Without `waits_matter`, this takes every exit that has not ended by `now`. */
static void arrive(tr_region_finder *finder, uint32_t node, int64_t now, bool waits_matter) {
    size_t first = finder->exits.first[node], stop = finder->exits.first[node + 1];
    size_t place = first + finder->passed[node];
    finder->work++;
    if (waits_matter)
        place = tr_first_in_time(&finder->exits, &finder->events, place, stop, now,
                                 finder->rule.min_wait);
    for (; place < stop && may_go_on(finder); place++) {
        uint32_t event = finder->exits.events[place];
        if (waits_matter && tr_gap(now, finder->events.start[event]) > finder->rule.max_wait)
            break;
        take(finder, event, now);
    }
    if (place > first && !finder->passed[node])
        finder->failed |= !TR_PUSH(finder->visited_nodes, node);
    finder->passed[node] = (uint32_t)(place - first);
}

static void forget_region(tr_region_finder *finder) {
    for (size_t i = 0; i < finder->taken.count; i++)
        finder->is_taken[finder->taken.items[i] / 8] = 0;
    for (size_t i = 0; i < finder->visited_nodes.count; i++)
        finder->passed[finder->visited_nodes.items[i]] = 0;
    finder->taken.count = finder->visited_nodes.count = finder->work = 0;
    tr_departures_clear(&finder->under_way);
    memset(&finder->under_way, 0, sizeof finder->under_way);
}

tr_status tr_region_find(tr_region_finder *finder, const uint32_t *sources, size_t source_count,
                         size_t most_work, tr_region *region) {
    const tr_events *events = &finder->events;
    forget_region(finder);
    finder->most_work = most_work;
    for (size_t i = 0; i < source_count; i++)
        arrive(finder, sources[i], INT64_MIN, false);
    tr_departing hop;
    while (may_go_on(finder) && tr_departures_take(&finder->under_way, INT64_MIN, 0, &hop)) {
        uint32_t pair[2];
        tr_nodes targets = tr_side(events, hop.node, events->target, pair);
        for (size_t i = 0; i < targets.count; i++)
            arrive(finder, targets.ids[i], ~hop.time, !finder->lasting);
    }
    *region = (tr_region){finder->taken.items, finder->taken.count, may_go_on(finder)};
    return finder->failed ? TR_NO_MEMORY : TR_OK;
}
