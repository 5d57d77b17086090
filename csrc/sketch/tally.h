/* The two kinds of sketch, and the tallies that sum them up.
 *
 * Bits: one per item; the tally counts those set.
 * HyperLogLog (Flajolet, Fusy, Gandouet and Meunier, 2007): registers, each holding the
 * highest rank seen. The tally's high part counts the registers above 0, and its low part sums
 * 2^(top rank - rank) over them. Being integers, tallies are the same however they were sliced. */
#ifndef TR_TALLY_H
#define TR_TALLY_H

#include "base/hash.h"
#include "base/memory.h"

#define TR_LISTED ((uint64_t)1 << 63)

enum { TR_RANK_BITS = 5, TR_RANK_LIMIT = 31, TR_LONGEST_LIST = 256 };

/* As high as it can be while a tally stays under TR_LISTED. */
static inline uint32_t tr_top_rank(uint32_t precision) {
    return 62 - 2 * precision < TR_RANK_LIMIT ? 62 - 2 * precision : TR_RANK_LIMIT;
}

static inline uint32_t tr_tally_split(uint32_t precision) {
    return precision + tr_top_rank(precision);
}

static inline uint64_t tr_sketch_key(const tr_sketch_shape *shape) {
    return tr_hash(shape->seed, shape->measure == TR_EVENTS ? TR_STREAM_EVENTS : TR_STREAM_NODES);
}

/* An item as slices of registers take it: its register above its rank. Slices of bits take the
 * item's own number. */
static inline uint32_t tr_code(uint32_t precision, uint64_t key, uint64_t item_hash) {
    uint64_t hash = tr_hash(key, item_hash);
    uint64_t stop = (uint64_t)1 << (64 - tr_top_rank(precision));
    uint32_t rank = (uint32_t)__builtin_clzll(hash << precision | stop) + 1;
    return (uint32_t)(hash >> (64 - precision)) << TR_RANK_BITS | rank;
}

/* dest = left ∪ right ∪ the codes up to `codes_end`, on slots, of which 0 is empty. `right` is 0
 * whenever `left` is. If `dest` is 0, so is `right`, and only the tally is wanted. */
typedef struct {
    uint32_t dest, left, right;
    uint32_t report; /* within the batch, or TR_NONE */
    uint32_t codes_end;
} tr_operation;

struct tr_operations {
    TR_VECTOR(tr_operation) operations;
    TR_VECTOR(uint32_t) codes;
    uint32_t highest_code, slots;
};

#endif
