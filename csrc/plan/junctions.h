/* Where events meet. Without trips and walks, the junctions are just the nodes, all with the rule's
 * own limits. timetable/README.md explains the others. */
#ifndef TR_JUNCTIONS_H
#define TR_JUNCTIONS_H

#include "plan/departures.h"

static inline uint32_t tr_junction_count(const tr_events *events) {
    return events->junctions ? events->junctions : events->nodes;
}

/* Those that an event of a timetable leaves, or else arrives at, going by the input's own time. */
static inline tr_nodes tr_listed_junctions(const tr_events *events, size_t position, bool leaves) {
    const uint64_t *bounds = events->junction_offsets + 2 * tr_index(events, position) + !leaves;
    return (tr_nodes){events->junction_members + bounds[0], bounds[1] - bounds[0]};
}

static inline tr_nodes tr_source_junctions(const tr_events *events, size_t position,
                                           uint32_t pair[2]) {
    return events->junctions ? tr_listed_junctions(events, position, !events->mirrored)
                             : tr_sources(events, position, pair);
}

static inline tr_nodes tr_target_junctions(const tr_events *events, size_t position,
                                           uint32_t pair[2]) {
    return events->junctions ? tr_listed_junctions(events, position, events->mirrored)
                             : tr_targets(events, position, pair);
}

static inline uint64_t tr_min_wait(const tr_rule *rule, uint32_t junction) {
    return rule->junctions ? rule->junctions[junction].min_wait : rule->min_wait;
}

static inline uint64_t tr_max_wait(const tr_rule *rule, uint32_t junction) {
    return rule->junctions ? rule->junctions[junction].max_wait : rule->max_wait;
}

static inline bool tr_is_stay(const tr_rule *rule, uint32_t junction) {
    return rule->junctions && rule->junctions[junction].node == TR_NONE;
}

/* Whether events may follow each other within one instant. */
static inline bool tr_instants_chain(const tr_rule *rule) {
    return !rule->min_wait || rule->junctions;
}

/* Whether any arrival at all is early enough for a departure from the junction. */
static inline bool tr_can_be_caught(const tr_rule *rule, uint32_t junction, int64_t departure) {
    return !rule->junctions || rule->junctions[junction].min_wait <= tr_gap(INT64_MIN, departure);
}

/* Queues a departure that can be caught. Junctions differ in their shortest waits, so there it
 * waits under the time of the latest arrival that catches it. */
static inline bool tr_queue_departure(tr_departures *departures, const tr_rule *rule,
                                      tr_departing departing) {
    if (rule->junctions)
        departing.time = (int64_t)((uint64_t)departing.time - tr_min_wait(rule, departing.node));
    return tr_departures_add(departures, departing);
}

/* Takes a queued departure that is not too early for `arrival`, latest first at each junction. */
static inline bool tr_admit_departure(tr_departures *departures, const tr_rule *rule,
                                      int64_t arrival, tr_departing *taken) {
    if (!tr_departures_take(departures, arrival, rule->junctions ? 0 : rule->min_wait, taken))
        return false;
    if (rule->junctions)
        taken->time = (int64_t)((uint64_t)taken->time + tr_min_wait(rule, taken->node));
    return true;
}

/* Queues a departure with that value from each junction of the event, and counts them. */
static inline bool tr_queue_event(tr_departures *departures, const tr_events *events,
                                  const tr_rule *rule, size_t position, uint32_t value,
                                  uint32_t *count) {
    uint32_t pair[2];
    tr_nodes junctions = tr_source_junctions(events, position, pair);
    for (size_t i = 0; i < junctions.count; i++) {
        tr_departing departing = {tr_departure(events, position), junctions.ids[i], value};
        if (!tr_can_be_caught(rule, departing.node, departing.time))
            continue;
        if (!tr_queue_departure(departures, rule, departing))
            return false;
        ++*count;
    }
    return true;
}

#endif
