/* Hashes of what a node or an event is, never of where it stands in the input. A component then
 * gets the same estimate and the same random draws in every run that contains it.
 *
 * They take no seed: each use mixes its own in. Published results depend on these exact bits. */
#include "base/events.h"
#include "base/hash.h"
#include "base/residue.h"

enum { LOOKAHEAD = 32, WORD = sizeof(uint64_t) };

void tr_hash_labels(const uint8_t *bytes, const uint32_t *lengths, size_t count, uint64_t side,
                    uint64_t *hashes) {
    for (size_t label = 0; label < count; bytes += lengths[label++]) {
        uint64_t hash = tr_hash(side, lengths[label]);
        for (size_t done = 0; done < lengths[label]; done += WORD) {
            uint64_t word = 0;
            for (size_t i = 0; i < WORD && done + i < lengths[label]; i++)
                word |= (uint64_t)bytes[done + i] << 8 * i;
            hash = tr_hash(hash, word);
        }
        hashes[label] = hash;
    }
}

/* A sum, because the order of node numbers depends on the other labels in the input. */
static inline uint64_t side_hash(const tr_events *events, tr_nodes nodes) {
    uint64_t sum = 0;
    for (size_t i = 0; i < nodes.count; i++)
        sum += events->node_hashes[nodes.ids[i]];
    return sum;
}

void tr_hash_events(const tr_events *given, int decimals, const int64_t *start_errors,
                    const int64_t *end_errors, uint64_t *hashes, uint64_t *pair_hashes) {
    tr_events events = *given;
    events.mirrored = true; /* positions are then array indexes, and the sides are swapped */
    /* In a loop of their own, many look-ups can be under way at once. */
    for (size_t i = 0; i < events.count && !events.set_offsets; i++) {
        tr_prefetch_nodes(&events, i + LOOKAHEAD, events.node_hashes, sizeof(uint64_t));
        pair_hashes[2 * i] = events.node_hashes[events.source[i]];
        pair_hashes[2 * i + 1] = events.node_hashes[events.target[i]];
    }
    uint64_t tick = tr_residue_of_power(-decimals), previous = 0, repeats = 0;
    for (size_t i = 0; i < events.count; i++) {
        uint32_t pair[2];
        uint64_t from, to;
        if (events.set_offsets) {
            from = side_hash(&events, tr_targets(&events, i, pair));
            to = events.directed ? side_hash(&events, tr_sources(&events, i, pair)) : 0;
        } else if (events.directed) {
            from = pair_hashes[2 * i], to = pair_hashes[2 * i + 1];
        } else {
            bool is_loop = events.source[i] == events.target[i];
            from = pair_hashes[2 * i] + (is_loop ? 0 : pair_hashes[2 * i + 1]), to = 0;
        }
        uint64_t start = tr_residue(events.start[i], tick, start_errors ? start_errors[i] : 0);
        uint64_t end = events.delayed
                           ? tr_residue(events.end[i], tick, end_errors ? end_errors[i] : 0)
                           : start;
        uint64_t hash = tr_hash(tr_hash(tr_hash(from, to), start), end);
        if (events.trip && events.trip[i])
            hash = tr_hash(hash, events.trip_hashes[events.trip[i]]);
        /* Duplicates that are kept stand side by side, and each must count as an item. */
        repeats = i && hash == previous ? repeats + 1 : 0;
        previous = hash;
        hashes[i] = repeats ? tr_hash(hash, repeats) : hash;
    }
}
