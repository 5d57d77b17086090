/* When something that waits at a node is of no more use. */
#ifndef TR_LAPSE_H
#define TR_LAPSE_H

#include "plan/chance.h"
#include "plan/junctions.h"

/* Whether what arrived at the junction is gone by the time of a departure that is not before it.
 * Nothing is forgotten aboard, or on a walk. */
static inline bool tr_wait_is_over(const tr_events *events, const tr_rule *rule,
                                   const tr_chance *chance, uint32_t junction, int64_t arrival,
                                   int64_t departure) {
    if (!chance->forgetful || tr_is_stay(rule, junction))
        return tr_gap(arrival, departure) > tr_max_wait(rule, junction);
    uint32_t node = rule->junctions ? rule->junctions[junction].node : junction;
    uint64_t walk = rule->junctions ? rule->junctions[junction].walk : 0;
    uint64_t from = (uint64_t)(events->mirrored ? ~departure : arrival) + walk;
    return walk < tr_gap(arrival, departure) &&
           tr_forgets(chance, events->node_hashes[node], (int64_t)from,
                      events->mirrored ? ~arrival : departure);
}

static inline bool tr_has_no_arrivals_left(const tr_outlook *outlook, uint32_t node) {
    return outlook->blocks_needed && outlook->blocks_needed[node] <= outlook->blocks_done;
}

#endif
