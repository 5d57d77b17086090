/* The vector kernels, written once. The including file defines TARGET, the types `vector` (of
 * bytes) and `running_sum`, and these primitives:
 *
 *   load, store, splat         bytes from memory, to memory, and all alike
 *   both, either               bitwise and, and or
 *   plus, minus_or_zero        the sum of bytes, and their difference that stops at 0
 *   larger                     the unsigned maximum of bytes
 *   high_nibbles               each byte shifted right by 4
 *   table_of, look_up          a table of 16 bytes, and its entries at indexes below 16
 *   no_sum, add_bytes, total   a running sum of at most 2^18 bytes
 *
 * Tables give each nibble's weight, so a merge never leaves integer arithmetic. */

/* The entries of two nibbles are added within a byte, so none is above 127. That is why the weight
 * 2^(14 - nibble) comes in two parts, of which the first counts 2^7 times. */
static const uint8_t HEAVY_WEIGHTS[16] = {0, 64, 32, 16, 8, 4, 2, 1};
static const uint8_t LIGHT_WEIGHTS[16] = {[8] = 64, 32, 16, 8, 4, 2, 1};
static const uint8_t IS_ZERO[16] = {1};
static const uint8_t BITS_SET[16] = {0, 1, 1, 2, 1, 2, 2, 3, 1, 2, 2, 3, 2, 3, 3, 4};

/* With vectors shorter than a line, the two buffers take turns. */
TARGET static inline void fetch_ahead(tr_upcoming soon, size_t at) {
    if (at % TR_LINE == 0)
        tr_prefetch(soon.one + at);
    if ((at + sizeof(vector)) % TR_LINE == 0)
        tr_prefetch(soon.other + at);
}

TARGET static inline running_sum add_entries(running_sum sum, vector table, vector low,
                                             vector high) {
    return add_bytes(sum, plus(look_up(table, low), look_up(table, high)));
}

TARGET static tr_nibble_sums merge_nibbles(uint8_t *dest, const uint8_t *left, const uint8_t *right,
                                           uint8_t drop, size_t bytes, tr_upcoming soon) {
    const vector low_half = splat(0x0f), high_half = splat(0xf0);
    const vector low_drop = splat(drop), high_drop = splat((uint8_t)(drop << 4));
    const vector heavy_weights = table_of(HEAVY_WEIGHTS), light_weights = table_of(LIGHT_WEIGHTS);
    const vector is_zero = table_of(IS_ZERO);
    running_sum zeros = no_sum(), heavy = no_sum(), light = no_sum();
#pragma GCC unroll 2
    for (size_t at = 0; at < bytes; at += sizeof(vector)) {
        fetch_ahead(soon, at);
        vector one = load(left + at), other = load(right + at);
        vector low = larger(both(one, low_half), minus_or_zero(both(other, low_half), low_drop));
        /* A byte's high nibble decides a comparison, so the low one can be cleared afterwards. */
        vector high = both(larger(one, minus_or_zero(other, high_drop)), high_half);
        store(dest + at, either(low, high));
        high = high_nibbles(high);
        zeros = add_entries(zeros, is_zero, low, high);
        heavy = add_entries(heavy, heavy_weights, low, high);
        light = add_entries(light, light_weights, low, high);
    }
    return (tr_nibble_sums){total(zeros), (total(heavy) << 7) + total(light)};
}

TARGET static uint64_t merge_bits(uint8_t *dest, const uint8_t *left, const uint8_t *right,
                                  size_t bytes, tr_upcoming soon) {
    const vector low_half = splat(0x0f), bits_set = table_of(BITS_SET);
    running_sum count = no_sum();
#pragma GCC unroll 2
    for (size_t at = 0; at < bytes; at += sizeof(vector)) {
        fetch_ahead(soon, at);
        vector bits = either(load(left + at), load(right + at));
        store(dest + at, bits);
        count = add_entries(count, bits_set, both(bits, low_half), high_nibbles(bits));
    }
    return total(count);
}
