#ifndef TR_WIDE_H
#define TR_WIDE_H

#include <stdint.h>

/* Adds to a sum that is kept as a low and a high word. */
static inline void tr_add_product(uint64_t words[2], uint64_t one, uint64_t other) {
    unsigned __int128 sum = (unsigned __int128)words[1] << 64 | words[0];
    sum += (unsigned __int128)one * other;
    words[0] = (uint64_t)sum;
    words[1] = (uint64_t)(sum >> 64);
}

#endif
