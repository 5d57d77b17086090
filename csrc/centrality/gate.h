/* The gates of a circuit. Gate 0 has no walks, and gate 1 + n is the origin of node n: the walk of
 * no hops that stands there. The others follow in order of time. */
#ifndef TR_GATE_H
#define TR_GATE_H

#include "base/events.h"

/* A gate has the best walks of its two inputs. The gate of an event also adds that hop to them. */
struct tr_gate {
    uint32_t inputs[2];
    /* Where its walks and those of its inputs are kept. A slot is the gate's own from its instant
     * to that of its last reader. Gate 0 and the origins keep the slots of their own numbers. */
    uint32_t slot, input_slots[2];
    /* For each input, the node at which its walks wait for an event; TR_NONE within a window. */
    uint32_t visited[2];
    /* The gates that read a gate form an ascending list. So each is in a list for each input. */
    uint32_t first_reader, next_reader[2];
    uint32_t event;   /* or TR_NONE */
    uint32_t instant; /* the first event of the instant at which the gate was made */
};

_Static_assert(sizeof(tr_gate) == TR_GATE_BYTES, "the caller makes room for the gates");

/* Gates, and with them events and hops, fit in 31 bits. */
#define TR_MOST_GATES ((size_t)INT32_MAX)

static inline uint32_t tr_origin(uint32_t node) {
    return node + 1;
}

#endif
