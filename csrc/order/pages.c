/* What the pages of a Parquet column need: a dictionary, and Snappy's format (described in
 * format_description.txt of google/snappy).
 *
 * A general compressor looks for a match at every byte. In a column of numbers only one kind is
 * likely: the high bytes of a word are those of the word before. Looking for nothing else is ten
 * times as fast, and gives nearly the same size. */
#include "tempreach.h"

#include <string.h>

/* All words of a strip keep equally many low bytes, so that no branch depends on a single one. */
enum { WORD = sizeof(uint64_t), STRIP = 8, SHORTEST_COPY = 4 };
/* The kinds of element, in the low two bits of their first byte. */
enum { LITERAL, NEAR_COPY, LONG_COPY };
enum { LONGEST_SHORT_LITERAL = 60, FOUR_LENGTH_BYTES = 63 };

static inline uint8_t *put(uint8_t *out, const void *bytes, size_t size) {
    return (uint8_t *)memcpy(out, bytes, size) + size;
}

static uint8_t *put_literal(uint8_t *out, const uint8_t *bytes, size_t size) {
    if (!size)
        return out;
    uint32_t stored_size = (uint32_t)size - 1;
    bool is_short = size <= LONGEST_SHORT_LITERAL;
    *out++ = (uint8_t)((is_short ? stored_size : FOUR_LENGTH_BYTES) << 2 | LITERAL);
    return put(is_short ? out : put(out, &stored_size, sizeof stored_size), bytes, size);
}

static inline uint64_t word_at(const uint8_t *bytes, size_t index) {
    uint64_t word;
    memcpy(&word, bytes + index * WORD, WORD);
    return word;
}

/* Each word becomes a literal of its low bytes, and a copy of the rest from the word before. */
static inline uint8_t *put_strip(uint8_t *out, const uint8_t *strip, uint64_t changed_bits) {
    if (!changed_bits)
        return put(out, (const uint8_t[]){(STRIP * WORD - 1) << 2 | LONG_COPY, WORD, 0}, 3);
    size_t low =
        1 + (changed_bits >> 8 != 0) + (changed_bits >> 16 != 0) + (changed_bits >> 24 != 0);
    uint64_t copy = WORD << 8 | (WORD - low - SHORTEST_COPY) << 2 | NEAR_COPY;
    uint64_t tags = copy << 8 * (low + 1) | (low - 1) << 2 | LITERAL;
    uint64_t low_bytes = ((uint64_t)1 << 8 * low) - 1;
    for (size_t i = 0; i < STRIP; i++, out += low + 3) {
        uint64_t elements = (word_at(strip, i) & low_bytes) << 8 | tags;
        memcpy(out, &elements, WORD);
    }
    return out;
}

size_t tr_snappy_elements(const uint8_t *bytes, size_t size, uint8_t *elements) {
    uint8_t *out = elements;
    size_t done = 0;
    for (size_t at = WORD; at + STRIP * WORD <= size; at += STRIP * WORD) {
        uint64_t changed_bits = 0;
        for (size_t i = 0; i < STRIP; i++)
            changed_bits |= word_at(bytes + at, i) ^ word_at(bytes + at - WORD, i);
        if (changed_bits >> 8 * (WORD - SHORTEST_COPY))
            continue;
        out = put_strip(put_literal(out, bytes + done, at - done), bytes + at, changed_bits);
        done = at + STRIP * WORD;
    }
    return (size_t)(put_literal(out, bytes + done, size - done) - elements);
}

size_t tr_find_distinct(const uint64_t *words, size_t count, size_t most, uint16_t *table,
                        uint64_t *distinct, int64_t *indexes) {
    size_t found = 0;
    for (size_t i = 0; i < count; i++) {
        /* Open addressing. A place holds an index plus 1. */
        size_t place = words[i] * 0x9e3779b97f4a7c15u >> (64 - TR_DISTINCT_TABLE_BITS);
        while (table[place] && distinct[table[place] - 1] != words[i])
            place = (place + 1) % (1 << TR_DISTINCT_TABLE_BITS);
        if (!table[place]) {
            /* If there were few enough, some would have been repeated by now. */
            bool is_hopeless = found == most / 16 && i - found < found / 128;
            if (found == most || found == UINT16_MAX || is_hopeless)
                return 0;
            distinct[found++] = words[i];
            table[place] = (uint16_t)found;
        }
        indexes[i] = table[place] - 1;
    }
    return found;
}
