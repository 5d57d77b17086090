/* A random order of the numbers below some size, of which any one entry can be computed alone. */
#include "random/distinct.h"

#include "random/stream.h"

enum { MOST_TRACED = 128, LEAST_ROUNDS = 4, MIXED_BITS = 24, ROUND_BITS = 5 };

/* The Fisher-Yates shuffle, in which step i swaps place i with a later one. Following one place
 * back through the steps tells which number ended there. */
static uint64_t traced(uint64_t key, uint64_t rank, uint64_t size) {
    uint64_t place = rank + tr_scaled(tr_hash(key, rank), size - rank);
    for (uint64_t step = rank; step--;)
        place = place == step + tr_scaled(tr_hash(key, step), size - step) ? step : place;
    return place;
}

/* A Feistel network permutes the numbers of some bits. Applying it until the number is below the
 * size permutes those alone (Black and Rogaway, 2002). Two numbers that share one half still do so
 * after a round with the chance 2^-bits, so narrow halves get more rounds. */
static uint64_t enciphered(uint64_t key, uint64_t number, uint64_t size) {
    int bits = 64 - __builtin_clzll(size - 1), low_bits = bits / 2;
    int rounds = (MIXED_BITS + low_bits - 1) / low_bits;
    rounds = rounds < LEAST_ROUNDS ? LEAST_ROUNDS : rounds;
    uint64_t low_mask = ((uint64_t)1 << low_bits) - 1;
    uint64_t high_mask = ((uint64_t)1 << (bits - low_bits)) - 1;
    do {
        uint64_t low = number & low_mask, high = number >> low_bits;
        for (uint64_t round = 0; round < (uint64_t)rounds; round++) {
            low = (low + tr_hash(key, high << ROUND_BITS | 2 * round)) & low_mask;
            high = (high + tr_hash(key, low << ROUND_BITS | (2 * round + 1))) & high_mask;
        }
        number = high << low_bits | low;
    } while (number >= size);
    return number;
}

uint64_t tr_distinct(uint64_t key, uint64_t rank, uint64_t size) {
    return size <= MOST_TRACED ? traced(key, rank, size) : enciphered(key, rank, size);
}

void tr_draw_distinct(const uint64_t *keys, const int64_t *ranks, const uint64_t *sizes,
                      size_t count, int64_t *drawn) {
    for (size_t i = 0; i < count; i++)
        drawn[i] = (int64_t)tr_distinct(keys[i], (uint64_t)ranks[i], sizes[i]);
}

void tr_hash_each(uint64_t *keys, const int64_t *values, size_t count) {
    for (size_t i = 0; i < count; i++)
        keys[i] = tr_hash(keys[i], (uint64_t)values[i]);
}
