/* The Fisher-Yates shuffle, without the swaps that would put an item in an instant twice. A swap
 * and its reverse are equally likely, so all arrangements stay equally likely once they are. */
#include "base/memory.h"
#include "random/stream.h"

/* A hash for each item in each instant, with linear probing. 0 is an empty slot. Two hashes that
 * collide can only refuse a harmless swap, never allow a harmful one. */
typedef struct {
    uint64_t *slots;
    size_t mask;
} placements;

static inline uint64_t placement(int64_t instant, uint64_t item) {
    return tr_hash(item, (uint64_t)instant) | (uint64_t)1 << 63;
}

/* The slot that holds the hash, or else an empty one. */
static inline size_t find(placements table, uint64_t hash) {
    size_t slot = hash & table.mask;
    while (table.slots[slot] && table.slots[slot] != hash)
        slot = (slot + 1) & table.mask;
    return slot;
}

static inline void insert(placements table, uint64_t hash) {
    size_t slot = hash & table.mask;
    while (table.slots[slot])
        slot = (slot + 1) & table.mask;
    table.slots[slot] = hash;
}

/* Moves later entries up into the hole, where that does not put them before their home. */
static inline void erase(placements table, uint64_t hash) {
    size_t hole = find(table, hash);
    for (size_t slot = (hole + 1) & table.mask; table.slots[slot]; slot = (slot + 1) & table.mask)
        if (((slot - table.slots[slot]) & table.mask) >= ((slot - hole) & table.mask)) {
            table.slots[hole] = table.slots[slot];
            hole = slot;
        }
    table.slots[hole] = 0;
}

/* Notes in the table that two places swap their items, unless they must not. */
static inline bool allow_swap(placements table, const int64_t *instants, const uint64_t *items,
                              size_t one, size_t other) {
    if (instants[one] == instants[other] || items[one] == items[other])
        return true;
    uint64_t here = placement(instants[one], items[other]);
    uint64_t there = placement(instants[other], items[one]);
    if (table.slots[find(table, here)] || table.slots[find(table, there)])
        return false;
    erase(table, placement(instants[one], items[one]));
    erase(table, placement(instants[other], items[other]));
    insert(table, here);
    insert(table, there);
    return true;
}

tr_status tr_swap_items(const int64_t *instants, uint64_t *items, uint32_t *origins, size_t count,
                        uint64_t key, size_t passes, uint64_t *refused) {
    size_t size = 4;
    while (size < 3 * count)
        size *= 2;
    placements table = {tr_allocate(size, sizeof *table.slots), size - 1};
    if (!table.slots)
        return TR_NO_MEMORY;
    for (size_t i = 0; i < count; i++)
        insert(table, placement(instants[i], items[i]));

    tr_stream stream = {key, 0};
    *refused = 0;
    while (passes--)
        for (size_t one = 1; one < count; one++) {
            size_t other = tr_below(&stream, one + 1);
            if (!allow_swap(table, instants, items, one, other)) {
                ++*refused;
                continue;
            }
            uint64_t item = items[one];
            uint32_t origin = origins[one];
            items[one] = items[other], origins[one] = origins[other];
            items[other] = item, origins[other] = origin;
        }
    tr_release(table.slots);
    return TR_OK;
}
