/* Seeded hashing. Results that users publish depend on these exact bits. */
#ifndef TR_HASH_H
#define TR_HASH_H

#include <stdint.h>

/* Output `index` of the SplitMix64 stream that starts at `key` (Steele, Lea and Flood, 2014).
 * Feeding one result in as the next key hashes a sequence of words. */
static inline uint64_t tr_hash(uint64_t key, uint64_t index) {
    uint64_t x = key + (index + 1) * 0x9e3779b97f4a7c15u;
    x = (x ^ (x >> 30)) * 0xbf58476d1ce4e5b9u;
    x = (x ^ (x >> 27)) * 0x94d049bb133111ebu;
    return x ^ (x >> 31);
}

/* Each use of the seed has a stream of its own. */
enum {
    TR_STREAM_EVENTS,
    TR_STREAM_NODES,
    TR_STREAM_TRANSMISSION,
    TR_STREAM_FORGETTING,
    TR_STREAM_ROUNDING,
    TR_STREAM_MASS,
};

#endif
