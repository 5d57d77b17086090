/* A decimal number modulo the prime 2^61 - 1. Ten has an inverse there, so 1.5 has one residue
 * whether it is held as 15 tenths or as 1,500 thousandths. That makes it a name for a time that
 * does not depend on the size of a tick. */
#ifndef TR_RESIDUE_H
#define TR_RESIDUE_H

#include <stdint.h>

#define TR_PRIME (((uint64_t)1 << 61) - 1)
#define TR_TENTH ((uint64_t)2075258708292324556) /* times ten is 1 */

/* For a value below 2^125. */
static inline uint64_t tr_reduced(unsigned __int128 value) {
    uint64_t high = (uint64_t)(value >> 61);
    uint64_t folded = ((uint64_t)value & TR_PRIME) + (high & TR_PRIME) + (high >> 61);
    folded = (folded & TR_PRIME) + (folded >> 61);
    return folded >= TR_PRIME ? folded - TR_PRIME : folded;
}

static inline uint64_t tr_residue_of_power(int exponent) {
    uint64_t base = exponent < 0 ? TR_TENTH : 10, power = 1;
    for (unsigned left = (unsigned)(exponent < 0 ? -exponent : exponent); left; left /= 2) {
        if (left % 2)
            power = tr_reduced((unsigned __int128)power * base);
        base = tr_reduced((unsigned __int128)base * base);
    }
    return power;
}

/* digits × unit + addend, where `unit` is a residue and `addend` is not negative. */
static inline uint64_t tr_residue(int64_t digits, uint64_t unit, uint64_t addend) {
    uint64_t magnitude = digits < 0 ? -(uint64_t)digits : (uint64_t)digits;
    return tr_reduced((unsigned __int128)magnitude * (digits < 0 ? TR_PRIME - unit : unit) +
                      addend);
}

#endif
