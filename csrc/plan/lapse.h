/* When something that waits at a node is of no more use. */
#ifndef TR_LAPSE_H
#define TR_LAPSE_H

#include "plan/chance.h"

/* Whether what arrived at the node is gone by the time of a departure that is not before it. */
static inline bool tr_wait_is_over(const tr_events *events, const tr_rule *rule,
                                   const tr_chance *chance, uint32_t node, int64_t arrival,
                                   int64_t departure) {
    if (!chance->forgetful)
        return tr_gap(arrival, departure) > rule->max_wait;
    uint64_t hash = events->node_hashes[node];
    return events->mirrored ? tr_forgets(chance, hash, ~departure, ~arrival)
                            : tr_forgets(chance, hash, arrival, departure);
}

static inline bool tr_has_no_arrivals_left(const tr_outlook *outlook, uint32_t node) {
    return outlook->blocks_needed && outlook->blocks_needed[node] <= outlook->blocks_done;
}

#endif
