/* The random parts of a rule. Each draw is a hash of what it concerns, never of the order of
 * asking, so both directions and every planner see the same realisation. */
#ifndef TR_CHANCE_H
#define TR_CHANCE_H

#include "base/events.h"
#include "base/hash.h"

enum { TR_MOST_MARKS = 24 };

typedef struct {
    bool all_transmit, forgetful;
    uint64_t transmission_key, transmits_below;
    uint64_t forgetting_key;
    /* A cell is one mean memory long, which is cell_length / cell_divisor ticks. */
    unsigned __int128 cell_length;
    uint64_t cell_divisor;
    uint64_t at_most[TR_MOST_MARKS]; /* the distribution of marks in a cell, scaled to 2^64 */
} tr_chance;

void tr_chance_init(tr_chance *chance, const tr_rule *rule);

/* Whether the node forgets between two times, given as in the input rather than mirrored. */
bool tr_forgets(const tr_chance *chance, uint64_t node_hash, int64_t from, int64_t until);

static inline bool tr_transmits(const tr_chance *chance, const tr_events *events, size_t position) {
    return chance->all_transmit ||
           tr_hash(chance->transmission_key, tr_event_hash(events, position)) <
               chance->transmits_below;
}

#endif
