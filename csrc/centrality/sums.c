/* Sums of doubles in fixed point, which come out the same in any order. */
#include "tempreach.h"

#include <string.h>

enum { FRACTION_BITS = 52, EXPONENT_BIAS = 1023 };

void tr_add_exactly(const uint32_t *nodes, const double *values, size_t count, uint64_t *sums) {
    const uint64_t leading_one = (uint64_t)1 << FRACTION_BITS;
    for (size_t i = 0; i < count; i++) {
        uint64_t bits, *digits = sums + (size_t)nodes[i] * TR_SUM_DIGITS;
        memcpy(&bits, values + i, sizeof bits);
        /* Where the value's lowest bit stands among those of the sum. */
        int place =
            (int)(bits >> FRACTION_BITS) - EXPONENT_BIAS - FRACTION_BITS + 32 * TR_FRACTION_DIGITS;
        if (place < -FRACTION_BITS)
            continue;
        unsigned __int128 rest = (bits & (leading_one - 1)) | leading_one;
        rest = place < 0 ? rest >> -place : rest << place % 32;
        for (int digit = place < 0 ? 0 : place / 32; rest && digit < TR_SUM_DIGITS; rest >>= 32)
            digits[digit++] += (uint32_t)rest;
    }
}
