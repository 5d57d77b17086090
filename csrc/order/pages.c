/* What the pages of a Parquet column need: a dictionary, and Snappy's format (described in
 * format_description.txt of google/snappy).
 *
 * A general compressor looks for a match at every byte. In a column of numbers few kinds are
 * likely: the high bytes of a word are those of the word before, or the word is 0 like an earlier
 * one. Looking for nothing else is several times as fast, and costs about a tenth more bytes. */
#include "tempreach.h"

#include <string.h>

enum { WORD = sizeof(uint64_t), STRIP = 8 };
/* The kinds of element, in the low two bits of their first byte, and their limits. */
enum { LITERAL, NEAR_COPY, LONG_COPY };
enum { LONGEST_SHORT_LITERAL = 60, FOUR_LENGTH_BYTES = 63 };
enum { SHORTEST_COPY = 4, LONGEST_NEAR_COPY = 11, FARTHEST_NEAR_COPY = 2047, LONGEST_COPY = 64 };

typedef struct {
    const uint8_t *bytes;
    size_t size;
    size_t done;      /* the bytes after these wait to become a literal */
    size_t last_zero; /* where such a word was last seen */
    uint8_t *out;
} compressor;

static inline uint64_t word_at(const compressor *state, size_t at) {
    uint64_t word;
    memcpy(&word, state->bytes + at, WORD);
    return word;
}

static inline void put(compressor *state, const void *bytes, size_t size) {
    state->out = (uint8_t *)memcpy(state->out, bytes, size) + size;
}

static inline void put_literal(compressor *state, size_t stop) {
    size_t size = stop - state->done;
    if (!size)
        return;
    uint32_t stored_size = (uint32_t)size - 1;
    bool is_short = size <= LONGEST_SHORT_LITERAL;
    *state->out++ = (uint8_t)((is_short ? stored_size : FOUR_LENGTH_BYTES) << 2 | LITERAL);
    if (!is_short)
        put(state, &stored_size, sizeof stored_size);
    put(state, state->bytes + state->done, size);
    state->done = stop;
}

static inline uint16_t near_copy(size_t size, size_t back) {
    return (uint16_t)(back << 8 | back >> 8 << 5 | (size - SHORTEST_COPY) << 2 | NEAR_COPY);
}

/* A long copy reaches back one word. */
static inline void put_copy(compressor *state, size_t size, size_t back) {
    if (size <= LONGEST_NEAR_COPY)
        put(state, &(uint16_t){near_copy(size, back)}, sizeof(uint16_t));
    else
        put(state, (const uint8_t[]){(uint8_t)((size - 1) << 2 | LONG_COPY), WORD, 0}, 3);
    state->done += size;
}

/* Whether enough high bytes are unchanged to be copied. */
static inline bool leaves_a_copy(uint64_t changed_bits) {
    return !(changed_bits >> 8 * (WORD - SHORTEST_COPY));
}

static inline size_t changed_bytes(uint64_t changed_bits) {
    return (size_t)(changed_bits > 0) + (changed_bits > 0xff) + (changed_bits > 0xffff) +
           (changed_bits > 0xffffff);
}

/* Handles one word and any that repeat it. Returns where the next one is. */
static inline size_t put_word(compressor *state, size_t at) {
    uint64_t word = word_at(state, at), changed_bits = word ^ word_at(state, at - WORD);
    size_t next = at + WORD, back = at - state->last_zero;
    if (leaves_a_copy(changed_bits)) {
        put_literal(state, at + changed_bytes(changed_bits));
        while (next + WORD <= state->size && next - at < LONGEST_COPY &&
               word_at(state, next) == word)
            next += WORD;
        put_copy(state, next - state->done, WORD);
    } else if (!word && back <= FARTHEST_NEAR_COPY && !word_at(state, state->last_zero)) {
        put_literal(state, at);
        put_copy(state, WORD, back);
    }
    state->last_zero = word ? state->last_zero : next - WORD;
    return next;
}

/* All its words keep equally many low bytes, so that no branch depends on a single one. */
static inline void put_strip(compressor *state, size_t at, size_t low) {
    uint64_t tags =
        (uint64_t)near_copy(WORD - low, WORD) << 8 * (low + 1) | (low - 1) << 2 | LITERAL;
    uint64_t low_bytes = ((uint64_t)1 << 8 * low) - 1;
    put_literal(state, at);
    for (size_t i = 0; i < STRIP; i++, state->out += low + 3) {
        uint64_t elements = (word_at(state, at + i * WORD) & low_bytes) << 8 | tags;
        memcpy(state->out, &elements, WORD);
    }
    state->done += STRIP * WORD;
}

size_t tr_snappy_elements(const uint8_t *bytes, size_t size, uint8_t *elements) {
    compressor state = {.bytes = bytes, .size = size, .out = elements};
    for (size_t at = WORD, stop; (stop = at + STRIP * WORD) <= size;) {
        uint64_t changed_bits = 0;
        bool has_repeats = false;
        for (size_t i = 0; i < STRIP; i++) {
            uint64_t word = word_at(&state, at + i * WORD);
            uint64_t changed = word ^ word_at(&state, at + i * WORD - WORD);
            changed_bits |= changed;
            has_repeats |= !changed | !word;
        }
        if (has_repeats) {
            while (at < stop)
                at = put_word(&state, at);
            continue;
        }
        if (leaves_a_copy(changed_bits))
            put_strip(&state, at, changed_bytes(changed_bits));
        at = stop;
    }
    put_literal(&state, size);
    return (size_t)(state.out - elements);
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
