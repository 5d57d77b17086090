/* Small questions about the nodes of events, which for hyperevents numpy cannot answer quickly. */
#include "base/events.h"

static bool contains(tr_nodes nodes, uint32_t node) {
    size_t low = 0, high = nodes.count;
    while (low < high) {
        size_t middle = (low + high) / 2;
        if (nodes.ids[middle] < node)
            low = middle + 1;
        else
            high = middle;
    }
    return low < nodes.count && nodes.ids[low] == node;
}

static void lower_to(int64_t *known, int64_t time) {
    *known = time < *known ? time : *known;
}

void tr_visit_nodes(const tr_events *events, const uint32_t *positions, size_t count,
                    int64_t *counts, int64_t *first_arrivals, int64_t *first_departures) {
    for (size_t i = 0; i < count; i++) {
        uint32_t source_pair[2], target_pair[2];
        tr_nodes sources = tr_sources(events, positions[i], source_pair);
        tr_nodes targets = tr_targets(events, positions[i], target_pair);
        for (size_t j = 0; j < targets.count; j++) {
            counts[targets.ids[j]]++;
            lower_to(first_arrivals + targets.ids[j], tr_arrival(events, positions[i]));
        }
        for (size_t j = 0; j < sources.count; j++) {
            counts[sources.ids[j]] += events->directed && !contains(targets, sources.ids[j]);
            lower_to(first_departures + sources.ids[j], tr_departure(events, positions[i]));
        }
    }
}

void tr_leaves_nodes(const tr_events *events, const bool *flags, bool *leaves) {
    for (size_t position = 0; position < events->count; position++) {
        uint32_t pair[2];
        tr_nodes sources = tr_sources(events, position, pair);
        leaves[position] = false;
        for (size_t i = 0; i < sources.count; i++)
            leaves[position] |= flags[sources.ids[i]];
    }
}

static size_t first_starting_at(const tr_events *events, int64_t time) {
    size_t low = 0, high = events->count;
    while (low < high) {
        size_t middle = (low + high) / 2;
        if (events->start[middle] < time)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

static void add_departures(const tr_events *events, int64_t time, uint32_t *departures,
                           uint32_t amount) {
    size_t index = first_starting_at(events, time);
    for (; index < events->count && events->start[index] == time; index++) {
        uint32_t pair[2];
        tr_nodes sources = tr_sources(events, tr_index(events, index), pair);
        for (size_t i = 0; i < sources.count; i++)
            departures[sources.ids[i]] += amount;
    }
}

/* The departures of an event's own trip from a node at its end. It catches those in any case. */
static uint32_t onward_hops(const tr_events *events, size_t index, uint32_t node) {
    uint32_t count = 0, pair[2];
    size_t other = first_starting_at(events, events->end[index]);
    for (; other < events->count && events->start[other] == events->end[index]; other++)
        count += events->trip[other] == events->trip[index] &&
                 contains(tr_sources(events, tr_index(events, other), pair), node);
    return count;
}

static bool touches(const tr_events *events, size_t index, const uint32_t *departures) {
    uint32_t source_pair[2], target_pair[2];
    tr_nodes sources = tr_sources(events, tr_index(events, index), source_pair);
    tr_nodes targets = tr_targets(events, tr_index(events, index), target_pair);
    bool instantaneous = events->start[index] == events->end[index];
    for (size_t i = 0; i < targets.count; i++) {
        uint32_t node = targets.ids[i], own = instantaneous && contains(sources, node);
        if (departures[node] > own && events->trip && events->trip[index])
            own = onward_hops(events, index, node);
        if (departures[node] > own)
            return true;
    }
    return false;
}

size_t tr_count_touching(const tr_events *events, const uint32_t *sample, size_t count,
                         uint32_t *scratch) {
    size_t touching = 0;
    for (size_t i = 0; i < count;) {
        int64_t time = events->end[sample[i]];
        add_departures(events, time, scratch, 1);
        for (; i < count && events->end[sample[i]] == time; i++)
            touching += touches(events, sample[i], scratch);
        add_departures(events, time, scratch, UINT32_MAX);
    }
    return touching;
}
