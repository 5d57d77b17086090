/* Tests on a window of bytes at once, so that the length of a field costs no branch. Each gives a
 * bit for every byte, the first of them lowest. */
#ifndef TR_INPUT_BYTE_MASKS_H
#define TR_INPUT_BYTE_MASKS_H

#include "input/characters.h"

#ifdef __SSE2__
#include <emmintrin.h>
#endif

enum { WINDOW = 16 };

typedef uint8_t window __attribute__((vector_size(WINDOW), aligned(1), may_alias));

/* Each byte of `matches` is all ones or all zeros. */
static inline uint32_t bits_of(window matches) {
#ifdef __SSE2__
    return _mm_movemask_epi8((__m128i)matches);
#else
    const char *bytes = (const char *)&matches;
    const uint64_t lowest = 0x0101010101010101, gather = 0x0102040810204080;
    return (load_word(bytes) & lowest) * gather >> 56 |
           (load_word(bytes + 8) & lowest) * gather >> 56 << 8;
#endif
}

static inline uint32_t bytes_equal_to(const char *at, window wanted) {
    return bits_of((window)(*(const window *)at == wanted));
}

static inline uint32_t bytes_up_to(const char *at, uint8_t highest) {
    return bits_of((window)(*(const window *)at <= highest));
}

static inline uint32_t bytes_not_digits(const char *at) {
    return bits_of((window)(*(const window *)at - '0' > 9));
}

#endif
