/* Finding the events that some sources reach, at a cost that follows how many those are.
 *
 * Each node has a list of its exits, in order of time. Arrivals are handled earliest first, as in
 * Dijkstra's algorithm, and each takes the exits that follow it. What one arrival has passed or
 * taken is of no use to a later one, so a cursor goes through each node's list only once. */
#include "plan/departures.h"

#include <string.h>

typedef TR_VECTOR(uint32_t) index_list;

struct tr_region_finder {
    tr_events events; /* mirrored, so that a position is an index */
    tr_rule rule;
    bool lasting;
    size_t *first_exit; /* per node, and one more for the end of the last list */
    uint32_t *exits;    /* events */
    /* These two are all zero between regions. */
    uint32_t *passed;  /* per node: its cursor */
    uint8_t *is_taken; /* a bit per event */
    index_list taken, visited_nodes;
    tr_departures under_way; /* as (~arrival, event) */
    size_t work, most_work;
    bool failed;
};

size_t tr_count_exits(const tr_events *events) {
    size_t exits = 0;
    uint32_t pair[2];
    for (size_t position = 0; position < events->count; position++)
        exits += tr_side(events, position, events->source, pair).count;
    return exits;
}

size_t tr_region_finder_bytes(const tr_events *events, size_t exits) {
    return exits * sizeof(uint32_t) + events->count / 8 +
           events->nodes * (sizeof(size_t) + sizeof(uint32_t));
}

/* A counting sort. The lists fill from the back, which leaves each bound at its list's start. */
static bool list_exits(tr_region_finder *finder) {
    const tr_events *events = &finder->events;
    size_t *bounds = finder->first_exit;
    uint32_t pair[2];
    for (size_t event = 0; event < events->count; event++) {
        tr_nodes nodes = tr_side(events, event, events->source, pair);
        for (size_t i = 0; i < nodes.count; i++)
            bounds[nodes.ids[i]]++;
    }
    for (size_t node = 0; node < events->nodes; node++)
        bounds[node + 1] += bounds[node];
    if (!(finder->exits = tr_allocate(bounds[events->nodes], sizeof(uint32_t))))
        return false;
    for (size_t event = events->count; event--;) {
        tr_nodes nodes = tr_side(events, event, events->source, pair);
        for (size_t i = 0; i < nodes.count; i++)
            finder->exits[--bounds[nodes.ids[i]]] = (uint32_t)event;
    }
    return true;
}

tr_region_finder *tr_region_finder_new(const tr_events *events, const tr_rule *rule, bool lasting) {
    tr_region_finder *finder = tr_allocate(1, sizeof *finder);
    if (!finder)
        return NULL;
    *finder = (tr_region_finder){.events = *events, .rule = *rule, .lasting = lasting};
    finder->events.mirrored = true;
    finder->first_exit = tr_allocate((size_t)events->nodes + 1, sizeof(size_t));
    finder->passed = tr_allocate(events->nodes, sizeof(uint32_t));
    finder->is_taken = tr_allocate(events->count / 8 + 1, 1);
    if (finder->first_exit && finder->passed && finder->is_taken && list_exits(finder))
        return finder;
    tr_region_finder_free(finder);
    return NULL;
}

void tr_region_finder_free(tr_region_finder *finder) {
    tr_release(finder->first_exit);
    tr_release(finder->exits);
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

/* The first of the exits [low, high) that starts at least `min_wait` after `now`. */
static size_t first_in_time(const tr_region_finder *finder, size_t low, size_t high, int64_t now) {
    while (low < high) {
        size_t middle = low + (high - low) / 2;
        int64_t start = finder->events.start[finder->exits[middle]];
        if (start < now || tr_gap(now, start) < finder->rule.min_wait)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

/* Without `waits_matter`, this takes every exit that has not ended by `now`. */
static void arrive(tr_region_finder *finder, uint32_t node, int64_t now, bool waits_matter) {
    size_t first = finder->first_exit[node], stop = finder->first_exit[node + 1];
    size_t place = first + finder->passed[node];
    finder->work++;
    if (waits_matter)
        place = first_in_time(finder, place, stop, now);
    for (; place < stop && may_go_on(finder); place++) {
        uint32_t event = finder->exits[place];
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
