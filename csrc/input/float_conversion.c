/* Exact conversion between doubles and decimals.
 *
 * polars' cast from floats to decimals gives other digits than the shortest for 9 in 10 values of
 * full precision. By way of text it finds the shortest, but took 74 ns a value against 23 ns here.
 * That would slow the reading of Parquet, where this is most of the work on a column of floats.
 *
 * The shortest decimal follows Giulietti's "The Schubfach way to render doubles": scale the
 * interval that rounds to the double until its width is in [1, 10), then take the one multiple of
 * ten in it, or else the nearest integer. Times are rarely extreme, so exact 128-bit arithmetic
 * replaces the paper's tables, and libc handles what that cannot reach. */
#include "input/decimal.h"

#include <inttypes.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

enum { FRACTION_BITS = 52, BIAS = 1075, MOST_FIVES = 31, MOST_TWOS = 62 };

/* 5^power, for a power up to 38. */
static inline uwide five_to(int power) {
    int first = power < 19 ? power : 19, second = power - first;
    return (uwide)(tr_tens[first] >> first) * (tr_tens[second] >> second);
}

static inline uint64_t bits_of(double value) {
    uint64_t bits;
    memcpy(&bits, &value, sizeof bits);
    return bits;
}

static inline int binary_exponent(uint64_t bits) {
    return (int)(bits >> FRACTION_BITS & 0x7ff) - BIAS;
}

/* floor(log10(width of the interval)). Below a power of two the interval is narrower. */
static inline int decimal_exponent(uint64_t bits) {
    bool narrow = !(bits << (64 - FRACTION_BITS));
    return (binary_exponent(bits) * 1262611 - (narrow ? 524031 : 0)) >> 22;
}

int tr_most_decimals(double value) {
    return -decimal_exponent(bits_of(value));
}

static decimal shortest_by_trial(double magnitude) {
    for (int decimals = isnormal(magnitude) ? 14 : 0;; decimals++) {
        char text[40];
        snprintf(text, sizeof text, "%.*e", decimals, magnitude);
        const char *mark = strchr(text, 'e');
        decimal number = tr_decimal_of_digits(text, mark, atoi(mark + 1) - decimals);
        if (decimals == 16 || tr_nearest_double(number) == magnitude)
            return number;
        /* Above a power of two the interval is wider, and may hold a decimal that is not nearest.
         */
        number.digits++;
        if (tr_nearest_double(number) == magnitude)
            return number;
    }
}

/* The integers in the scaled interval, and the one nearest to the value. */
typedef struct {
    uint64_t low, high, nearest;
} candidates;

/* The arguments count in quarters of the double's last place, times the scale. */
static inline candidates by_shifting(uwide low, uwide value, uwide high, int shift) {
    uwide one = (uwide)1 << shift;
    uint64_t odd = (uint64_t)(value >> shift) & 1;
    return (candidates){(low + one - 1) >> shift, high >> shift,
                        (value + one / 2 - 1 + odd) >> shift};
}

static candidates by_dividing(uwide low, uwide value, uwide high, uwide one) {
    uint64_t odd = (uint64_t)(value / one) & 1;
    return (candidates){(low + one - 1) / one, high / one, (value + one / 2 - 1 + odd) / one};
}

static inline decimal shortest_positive(double magnitude) {
    uint64_t bits = bits_of(magnitude), fraction = bits & ((1ull << FRACTION_BITS) - 1);
    int twos = binary_exponent(bits), tens = decimal_exponent(bits);
    if (tens < -MOST_FIVES || twos > MOST_TWOS)
        return shortest_by_trial(magnitude);
    uwide scale = twos > 0 ? (uwide)1 << twos : five_to(-tens);
    uwide value = (uwide)(4 * (fraction | 1ull << FRACTION_BITS)) * scale;
    /* The ends belong to the interval only if the double is even. */
    uwide low = value - (fraction ? 2 * scale : scale) + (bits & 1);
    uwide high = value + 2 * scale - (bits & 1);
    candidates found = twos > 0 ? by_dividing(low, value, high, (uwide)4 * tr_tens[tens])
                                : by_shifting(low, value, high, 2 - twos + tens);
    uint64_t round = found.high / 10 * 10;
    uint64_t nearest = found.nearest < found.low ? found.low : found.nearest;
    /* A branch here would be mispredicted for most full-precision values. */
    uint64_t is_round = -(uint64_t)(round >= found.low);
    return (decimal){(round & is_round) | (nearest & ~is_round), tens, 0};
}

decimal tr_shortest(double value) {
    if (value == 0)
        return (decimal){0, 0, 0};
    decimal number = shortest_positive(fabs(value));
    number.digits = value < 0 ? -number.digits : number.digits;
    return number;
}

/* digits / 10^decimals. The quotient gets 63 bits or more, and its last one records a remainder,
 * so that converting it rounds as the true value would. */
static double divided(uint64_t digits, int decimals) {
    uint64_t fives = five_to(decimals);
    int shift = __builtin_clzll(digits) + 63 - __builtin_clzll(fives);
    uwide scaled = (uwide)digits << shift;
    uint64_t quotient = scaled / fives;
    quotient |= (uwide)quotient * fives != scaled;
    uint64_t scale_bits = (uint64_t)(1023 - shift - decimals) << FRACTION_BITS;
    double scale;
    memcpy(&scale, &scale_bits, sizeof scale);
    return (double)quotient * scale;
}

double tr_nearest_double(decimal number) {
    uint64_t digits = magnitude_of(number.digits) + (number.tail >= TAIL_HALF);
    int decimals = -number.exponent;
    double magnitude;
    if (!digits || !decimals) {
        magnitude = (double)digits;
    } else if (decimals > 0 && decimals <= 19 && digits < 1ull << 53) {
        magnitude = (double)digits / (double)tr_tens[decimals];
    } else if (decimals > 0 && decimals <= 27) {
        magnitude = divided(digits, decimals);
    } else {
        char text[40];
        snprintf(text, sizeof text, "%" PRIu64 "e%d", digits, number.exponent);
        magnitude = strtod(text, NULL);
    }
    return number.digits < 0 ? -magnitude : magnitude;
}

/* Multiplying by a reciprocal gives each quotient to within two units of its 62nd bit. If both ends
 * of that range round to one double, so does the quotient, and that spares nearly all divisions. */
void tr_nearest_doubles(const int64_t *digits, size_t count, int exponent, double *doubles) {
    bool in_reach = exponent < 0 && exponent >= -27;
    uint64_t fives = in_reach ? (uint64_t)five_to(-exponent) : 5;
    int width = 64 - __builtin_clzll(fives);
    uint64_t reciprocal = (uint64_t)(((uwide)1 << (63 + width)) / fives);
    for (size_t i = 0; i < count; i++) {
        uint64_t magnitude = magnitude_of(digits[i]);
        int shift = __builtin_clzll(magnitude | 1);
        int64_t quotient = (int64_t)((uwide)(magnitude << shift) * reciprocal >> 65);
        if (!in_reach || (double)quotient != (double)(quotient + 2 * (magnitude != 0))) {
            doubles[i] = tr_nearest_double((decimal){digits[i], exponent, 0});
            continue;
        }
        uint64_t scale_bits = (uint64_t)(1023 + 2 - width - shift + exponent) << FRACTION_BITS;
        scale_bits |= (uint64_t)digits[i] >> 63 << 63;
        double scale;
        memcpy(&scale, &scale_bits, sizeof scale);
        doubles[i] = (double)quotient * scale;
    }
}
