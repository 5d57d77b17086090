/* The vector kernels, written once. The including file defines `vector`, TARGET, and its
 * instruction set's spelling of the operations: OP(name), WHOLE(name) and BROADCAST(table).
 *
 * A byte shuffle looks up one byte of each register's weight, and a sum of absolute differences
 * adds those bytes up, so a merge never leaves integer arithmetic. */

TARGET static inline uint64_t total(vector sums) {
    uint64_t lanes[sizeof sums / sizeof(uint64_t)], sum = 0;
    WHOLE(storeu)((vector *)lanes, sums);
    for (size_t i = 0; i < sizeof lanes / sizeof *lanes; i++)
        sum += lanes[i];
    return sum;
}

/* With half-line vectors, the two slots take turns. */
TARGET static inline void fetch_ahead(tr_upcoming soon, size_t at) {
    if (at % 64 == 0)
        tr_prefetch(soon.one + at);
    if ((at + sizeof(vector)) % 64 == 0)
        tr_prefetch(soon.other + at);
}

TARGET static inline vector add_bytes(vector sums, vector bytes) {
    return OP(add_epi64)(sums, OP(sad_epu8)(bytes, WHOLE(setzero)()));
}

/* The sum of 2^(15 - index) over indexes 0 to 15; an index with its top bit set counts nothing. */
typedef struct {
    vector high, low;
} weight_sums;

TARGET static inline void add_weights(weight_sums *sums, vector indexes) {
    sums->high = add_bytes(sums->high, OP(shuffle_epi8)(BROADCAST(TR_HIGH_WEIGHTS), indexes));
    sums->low = add_bytes(sums->low, OP(shuffle_epi8)(BROADCAST(TR_LOW_WEIGHTS), indexes));
}

TARGET static inline uint64_t total_weight(weight_sums sums) {
    return total(OP(add_epi64)(OP(slli_epi64)(sums.high, 8), sums.low));
}

TARGET static tr_register_sums merge_registers(uint8_t *dest, const uint8_t *left,
                                               const uint8_t *right, size_t width,
                                               tr_upcoming soon) {
    vector occupied = WHOLE(setzero)();
    weight_sums below_16 = {occupied, occupied}, from_16 = below_16;
#pragma GCC unroll 2
    for (size_t i = 0; i < width; i += sizeof(vector)) {
        fetch_ahead(soon, i);
        vector ranks = OP(max_epu8)(WHOLE(load)((const vector *)(left + i)),
                                    WHOLE(load)((const vector *)(right + i)));
        WHOLE(store)((vector *)(dest + i), ranks);
        occupied = add_bytes(occupied, OP(min_epu8)(ranks, OP(set1_epi8)(1)));
        add_weights(&below_16, OP(adds_epu8)(ranks, OP(set1_epi8)(128 - 16)));
        add_weights(&from_16, OP(sub_epi8)(ranks, OP(set1_epi8)(16)));
    }
    uint64_t count = total(occupied), empty_weight = (width - count) << 31;
    return (tr_register_sums){count, (total_weight(below_16) << 16) + total_weight(from_16) -
                                         empty_weight};
}

TARGET static uint64_t merge_bits(uint8_t *dest, const uint8_t *left, const uint8_t *right,
                                  size_t width, tr_upcoming soon) {
    vector counts = WHOLE(setzero)(), nibble = OP(set1_epi8)(15);
    vector table = BROADCAST(TR_NIBBLE_BITS);
#pragma GCC unroll 2
    for (size_t i = 0; i < width; i += sizeof(vector)) {
        fetch_ahead(soon, i);
        vector bits = WHOLE(or)(WHOLE(load)((const vector *)(left + i)),
                                WHOLE(load)((const vector *)(right + i)));
        WHOLE(store)((vector *)(dest + i), bits);
        vector low = OP(shuffle_epi8)(table, WHOLE (and)(bits, nibble));
        vector high = OP(shuffle_epi8)(table, WHOLE (and)(OP(srli_epi16)(bits, 4), nibble));
        counts = add_bytes(counts, OP(add_epi8)(low, high));
    }
    return total(counts);
}
