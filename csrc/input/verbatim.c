/* Checks 64 bytes at a time, with a bit for each. Adding a field's first bit to the bits of all
 * field contents carries it to that field's end, so one addition walks a column in every line of
 * the window. */
#include "input/verbatim.h"

#ifdef __SSE2__
#include <emmintrin.h>
#endif

enum { WINDOW = 64 };

typedef struct {
    uint64_t digits, zeros, points, separators, line_ends;
} classes;

/* Also copies the window, with commas for separators. */
static inline classes classify(const char *from, char separator, char *to) {
    classes found = {0};
#ifdef __SSE2__
#define BITS(matches) ((uint64_t)_mm_movemask_epi8(matches) << i)
#define EQUAL(letter) _mm_cmpeq_epi8(bytes, _mm_set1_epi8(letter))
    for (int i = 0; i < WINDOW; i += 16) {
        __m128i bytes = _mm_loadu_si128((const __m128i *)(from + i));
        __m128i shifted = _mm_add_epi8(bytes, _mm_set1_epi8(INT8_MAX + 1 - '0'));
        found.digits |= BITS(_mm_cmplt_epi8(shifted, _mm_set1_epi8(INT8_MIN + 10)));
        found.zeros |= BITS(EQUAL('0'));
        found.points |= BITS(EQUAL('.'));
        found.separators |= BITS(EQUAL(separator));
        found.line_ends |= BITS(EQUAL('\n'));
        __m128i change = _mm_and_si128(EQUAL(separator), _mm_set1_epi8(separator ^ ','));
        _mm_storeu_si128((__m128i *)(to + i), _mm_xor_si128(bytes, change));
    }
#else
    for (int i = 0; i < WINDOW; i++) {
        found.digits |= (uint64_t)is_digit(from[i]) << i;
        found.zeros |= (uint64_t)(from[i] == '0') << i;
        found.points |= (uint64_t)(from[i] == '.') << i;
        found.separators |= (uint64_t)(from[i] == separator) << i;
        found.line_ends |= (uint64_t)(from[i] == '\n') << i;
        to[i] = from[i] == separator ? ',' : from[i];
    }
#endif
    return found;
}

/* Moves each bit on by one byte, taking one from the window before and leaving one for the next. */
static inline uint64_t advanced(uint64_t bits, uint64_t *carry) {
    uint64_t moved = bits << 1 | *carry;
    *carry = bits >> (WINDOW - 1);
    return moved;
}

/* The digits that have 18 more before them, and so may not fit 64 bits. */
static inline uint64_t overlong(uint64_t digits, uint64_t earlier_digits) {
    unsigned __int128 runs = (unsigned __int128)digits << WINDOW | earlier_digits;
    runs &= runs << 1, runs &= runs << 2, runs &= runs << 4, runs &= runs << 8;
    return (uint64_t)((runs & runs << 3) >> WINDOW);
}

tr_verbatim tr_copy_verbatim(const char *text, size_t size, char separator, size_t width,
                             size_t most_lines, char *out) {
    tr_verbatim copied = {0};
    /* By column: whether a field of it begins with the next window, or runs on into it. */
    uint64_t continues[TR_WIDEST_NUMERIC] = {1}, not_integers[TR_WIDEST_NUMERIC] = {0};
    uint64_t after_end = 1, after_zero = 0, earlier_digits = 0;
    for (size_t at = 0; at + WINDOW <= size && copied.lines + WINDOW <= most_lines; at += WINDOW) {
        classes bytes = classify(text + at, separator, out + at);
        uint64_t ends = bytes.separators | bytes.line_ends, contents = bytes.digits | bytes.points;
        uint64_t starts = advanced(ends, &after_end);
        uint64_t wrong = ~(ends | contents) | (starts & ends) | !ends;
        uint64_t unlike_integers = bytes.points | overlong(bytes.digits, earlier_digits) |
                                   (advanced(starts & bytes.zeros, &after_zero) & bytes.digits);
        earlier_digits = bytes.digits;

        uint64_t before = bytes.line_ends;
        for (size_t column = 0; column < width; column++) {
            uint64_t walked;
            bool runs_on =
                __builtin_add_overflow(before << 1 | continues[column], contents, &walked);
            continues[column] = runs_on | before >> (WINDOW - 1);
            not_integers[column] |= unlike_integers & ~walked;
            before = walked & ends;
            wrong |= before & (column + 1 < width ? bytes.line_ends : bytes.separators);
        }
        if (wrong)
            break;
        if (bytes.line_ends)
            copied.size = at + WINDOW - __builtin_clzll(bytes.line_ends);
        copied.lines += tr_count_bits(bytes.line_ends);
    }
    for (size_t column = 0; copied.lines && column < width; column++)
        copied.not_integers |= (uint64_t)(not_integers[column] != 0) << column;
    return copied;
}
