/* Labels that are small whole numbers. A bit for each stays in cache where a table would not, and
 * a label's number is the count of bits before it. */
#include "base/bits.h"
#include "tempreach.h"

bool tr_small_mark(uint64_t *seen, uint32_t limit, const int64_t *labels, size_t count,
                   uint32_t *codes) {
    for (size_t i = 0; i < count; i++) {
        uint64_t label = (uint64_t)labels[i];
        if (label >= limit)
            return false;
        seen[label / 64] |= (uint64_t)1 << label % 64;
        codes[i] = (uint32_t)label;
    }
    return true;
}

void tr_small_list(const uint64_t *seen, size_t words, int64_t *labels) {
    for (size_t word = 0; word < words; word++)
        for (uint64_t bits = seen[word]; bits; bits &= bits - 1)
            *labels++ = (int64_t)(64 * word) + __builtin_ctzll(bits);
}

void tr_small_renumber(const uint64_t *seen, const uint32_t *before, uint32_t *codes,
                       size_t count) {
    for (size_t i = 0; i < count; i++) {
        uint32_t word = codes[i] / 64;
        codes[i] = before[word] + tr_count_bits(seen[word] & (((uint64_t)1 << codes[i] % 64) - 1));
    }
}
