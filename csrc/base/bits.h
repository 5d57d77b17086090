#ifndef TR_BITS_H
#define TR_BITS_H

#include <stdint.h>

/* The builtin would be a library call, since x86-64 need not have the instruction. */
static inline uint32_t tr_count_bits(uint64_t bits) {
    bits -= bits >> 1 & 0x5555555555555555;
    bits = (bits & 0x3333333333333333) + (bits >> 2 & 0x3333333333333333);
    return (uint32_t)(((bits + (bits >> 4)) & 0x0f0f0f0f0f0f0f0f) * 0x0101010101010101 >> 56);
}

#endif
