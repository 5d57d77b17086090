/* One exact number, unpacked. */
#ifndef TR_INPUT_DECIMAL_H
#define TR_INPUT_DECIMAL_H

#include "input/arrow_strings.h"

typedef __int128 wide;
typedef unsigned __int128 uwide;

enum {
    MOST_DIGITS = 18, /* that always fit 64 bits */
    TAIL_HALF = 1 << (31 - TR_EXPONENT_BITS),
};

/* digits * 10^exponent. A tail other than 0 is a checksum of further digits, and has TAIL_HALF set
 * if they make half a unit or more. */
typedef struct {
    int64_t digits;
    int32_t exponent;
    uint32_t tail;
} decimal;

extern const uint64_t tr_tens[20];

static inline uint32_t form_of(decimal number) {
    uint32_t exponent = (uint32_t)number.exponent & ((1u << TR_EXPONENT_BITS) - 1);
    return number.tail << TR_EXPONENT_BITS | exponent;
}

static inline uint64_t magnitude_of(int64_t value) {
    return value < 0 ? -(uint64_t)value : (uint64_t)value;
}

/* The shortest decimal that reads back as the finite `value`, perhaps with zeros at its end. */
decimal tr_shortest(double value);
/* A quick upper bound on the decimals of tr_shortest. */
int tr_most_decimals(double value);
double tr_nearest_double(decimal number);
/* The same for many numbers with one exponent. */
void tr_nearest_doubles(const int64_t *digits, size_t count, int exponent, double *doubles);

/* Digits of any length, among which one decimal mark is passed over, times 10^exponent. */
decimal tr_decimal_of_digits(const char *start, const char *end, int exponent);
decimal tr_decimal_of_wide(wide digits, int exponent);

/* Each reads a whole value, and returns its spelling or TR_TIME_BAD. */
int tr_parse_span(cursor text, decimal *seconds);
int tr_parse_date(cursor text, bool month_first, decimal *seconds);

#endif
