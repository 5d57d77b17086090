/* The primitives of kernels_vector.h for AVX2 and AVX-512. The including file defines `vector`,
 * TARGET, and how its instruction set spells operations: OP(name), WHOLE(name) and BROADCAST. */

typedef vector running_sum; /* in 64-bit lanes */

#define both WHOLE(and)
#define either WHOLE(or)
#define minus_or_zero OP(subs_epu8)
#define larger OP(max_epu8)
#define look_up OP(shuffle_epi8)
#define no_sum WHOLE(setzero)

TARGET static inline vector load(const uint8_t *from) {
    return WHOLE(loadu)((const vector *)from);
}

TARGET static inline void store(uint8_t *to, vector bytes) {
    WHOLE(storeu)((vector *)to, bytes);
}

TARGET static inline vector splat(uint8_t byte) {
    return OP(set1_epi8)((char)byte);
}

/* Not add_epi8, which overflows signed bytes where it is emulated. */
TARGET static inline vector plus(vector one, vector other) {
    typedef uint8_t bytes __attribute__((vector_size(sizeof(vector))));
    return (vector)((bytes)one + (bytes)other);
}

TARGET static inline vector high_nibbles(vector bytes) {
    return OP(srli_epi16)(both(bytes, splat(0xf0)), 4);
}

TARGET static inline vector table_of(const uint8_t entries[16]) {
    return BROADCAST(_mm_loadu_si128((const __m128i *)entries));
}

TARGET static inline running_sum add_bytes(running_sum sum, vector bytes) {
    return OP(add_epi64)(sum, OP(sad_epu8)(bytes, no_sum()));
}

TARGET static inline uint64_t total(running_sum sum) {
    uint64_t lanes[sizeof sum / sizeof(uint64_t)], all = 0;
    store((uint8_t *)lanes, sum);
    for (size_t i = 0; i < sizeof lanes / sizeof *lanes; i++)
        all += lanes[i];
    return all;
}
