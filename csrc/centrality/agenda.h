/* The gates that are due, to be handled in order, forward or backward.
 *
 * Within an instant with cycles, a gate can fall due behind the cursor. That instant is then passed
 * again until none of its gates is due, which comes about because no optimal walk has a cycle. */
#ifndef TR_AGENDA_H
#define TR_AGENDA_H

#include "centrality/gate.h"

typedef struct {
    const tr_gate *gates;
    uint64_t *is_due; /* a bit per gate, and at least one more */
    size_t words;
    size_t cursor;
    size_t again;     /* where to go back to at the instant's end, or 0 */
    uint32_t instant; /* of the gate that was taken last */
} tr_agenda;

static inline bool tr_has_bit(const uint64_t *bits, size_t number) {
    return bits[number / 64] >> number % 64 & 1;
}

static inline void tr_set_bit(uint64_t *bits, size_t number) {
    bits[number / 64] |= (uint64_t)1 << number % 64;
}

/* The first set bit from `from` on, and the last one up to it. 0 if there is none. */
static inline size_t tr_first_bit(const uint64_t *bits, size_t words, size_t from) {
    size_t index = from / 64;
    uint64_t word = bits[index] & UINT64_MAX << from % 64;
    while (!word && ++index < words)
        word = bits[index];
    return word ? 64 * index + (size_t)__builtin_ctzll(word) : 0;
}

static inline size_t tr_last_bit(const uint64_t *bits, size_t from) {
    size_t index = from / 64;
    uint64_t word = bits[index] & UINT64_MAX >> (63 - from % 64);
    while (!word && index)
        word = bits[--index];
    return word ? 64 * index + 63 - (size_t)__builtin_clzll(word) : 0;
}

static inline void tr_agenda_add(tr_agenda *agenda, size_t gate, bool forward) {
    tr_set_bit(agenda->is_due, gate);
    size_t furthest_back = agenda->again ? agenda->again : agenda->cursor;
    if (forward ? gate < furthest_back : gate > furthest_back)
        agenda->again = gate;
}

/* The gate whose turn it is, or 0. */
static inline size_t tr_agenda_next(const tr_agenda *agenda, bool forward) {
    size_t gate = forward ? tr_first_bit(agenda->is_due, agenda->words, agenda->cursor)
                          : tr_last_bit(agenda->is_due, agenda->cursor);
    if (agenda->again && (!gate || agenda->gates[gate].instant != agenda->instant))
        return agenda->again;
    return gate;
}

static inline void tr_agenda_take(tr_agenda *agenda, size_t gate) {
    agenda->is_due[gate / 64] &= ~((uint64_t)1 << gate % 64);
    agenda->again = gate == agenda->again ? 0 : agenda->again;
    agenda->cursor = gate;
    agenda->instant = agenda->gates[gate].instant;
}

#endif
