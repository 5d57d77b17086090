/* Arithmetic on columns of exact numbers.
 *
 * The decimal type of polars and Arrow has one scale for a whole column, which must be known before
 * the first value is read. Here each number keeps its own exponent until all have been seen. */
#include "base/residue.h"
#include "input/decimal.h"

const uint64_t tr_tens[20] = {
    1e0,  1e1,  1e2,  1e3,  1e4,  1e5,  1e6,  1e7,  1e8,  1e9,
    1e10, 1e11, 1e12, 1e13, 1e14, 1e15, 1e16, 1e17, 1e18, 1e19,
};

/* The largest prime below TAIL_HALF - 1. */
enum { TAIL_MODULUS = 1048573 };

decimal tr_decimal_of_digits(const char *start, const char *end, int exponent) {
    decimal number = {0, exponent, 0};
    uint32_t checksum = 0, weight = 1, half = 0;
    bool full = false, inexact = false;
    for (; start < end; start++) {
        if (!is_digit(*start))
            continue;
        int digit = *start - '0';
        if (!full && number.digits <= (INT64_MAX - digit) / 10) {
            number.digits = number.digits * 10 + digit;
            continue;
        }
        if (!full && digit >= 5)
            half = TAIL_HALF;
        full = true;
        inexact |= digit;
        checksum = (checksum + digit * weight) % TAIL_MODULUS;
        weight = weight * 10 % TAIL_MODULUS;
        number.exponent++;
    }
    number.tail = inexact ? half | (checksum + 1) : 0;
    return number;
}

decimal tr_decimal_of_wide(wide digits, int exponent) {
    if (digits >= -INT64_MAX && digits <= INT64_MAX)
        return (decimal){(int64_t)digits, exponent, 0};
    char text[40], *end = text + sizeof text, *start = end;
    for (uwide rest = digits < 0 ? -digits : digits; rest; rest /= 10)
        *--start = '0' + rest % 10;
    decimal number = tr_decimal_of_digits(start, end, exponent);
    number.digits = digits < 0 ? -number.digits : number.digits;
    return number;
}

static inline uint32_t form_at(const tr_numbers *numbers, size_t row) {
    return numbers->forms[numbers->one_form ? 0 : row];
}

static inline double float_at(const tr_numbers *numbers, size_t row) {
    double value;
    memcpy(&value, &numbers->digits[numbers->one_value ? 0 : row], sizeof value);
    return value;
}

static inline decimal number_at(const tr_numbers *numbers, size_t row) {
    enum { SPARE_BITS = 32 - TR_EXPONENT_BITS };
    uint32_t form = form_at(numbers, row);
    if (form == TR_FORM_FLOAT)
        return tr_shortest(float_at(numbers, row));
    return (decimal){numbers->digits[numbers->one_value ? 0 : row],
                     (int32_t)(form << SPARE_BITS) >> SPARE_BITS, form >> TR_EXPONENT_BITS};
}

/* The digits in units `steps` powers of ten smaller; past 64 bits, only the sign is right. */
static inline wide widened(int64_t digits, int steps) {
    return (wide)digits * tr_tens[steps < 0 ? 0 : steps > 19 ? 19 : steps];
}

static inline int compare(decimal left, decimal right) {
    int steps = left.exponent - right.exponent;
    wide a = widened(left.digits, steps), b = widened(right.digits, -steps);
    if (a != b)
        return a < b ? -1 : 1;
    int by_tail = (left.tail > right.tail) - (left.tail < right.tail);
    return a < 0 ? -by_tail : by_tail;
}

/* The fewest decimals, from `known`, that hold the number. */
static inline int decimals_for(decimal number, int known) {
    int decimals = -number.exponent + (number.tail != 0);
    if (decimals <= known || !number.digits)
        return known;
    if (number.tail)
        return decimals;
    uint64_t digits = magnitude_of(number.digits);
    if (decimals - known <= MOST_DIGITS && digits % tr_tens[decimals - known] == 0)
        return known;
    for (; digits % 10 == 0; digits /= 10)
        decimals--;
    return decimals;
}

/* Doubles order as their decimals do, and most cannot need more decimals than those before. */
static tr_survey survey_floats(const tr_numbers *numbers) {
    tr_survey survey = {0, 0, 0};
    double least = float_at(numbers, 0), greatest = least;
    for (size_t row = 0; row < numbers->count; row++) {
        double value = float_at(numbers, row);
        if (value < least)
            least = value, survey.least = row;
        if (value > greatest)
            greatest = value, survey.greatest = row;
        if (tr_most_decimals(value) > survey.decimals)
            survey.decimals = decimals_for(tr_shortest(value), survey.decimals);
    }
    return survey;
}

/* Finding the rows afterwards keeps the first loop free of branches, and is quick if times ascend.
 */
static tr_survey survey_integers(const tr_numbers *numbers) {
    const int64_t *values = numbers->digits;
    int64_t least = values[0], greatest = least;
    for (size_t row = 0; row < numbers->count; row++) {
        least = values[row] < least ? values[row] : least;
        greatest = values[row] > greatest ? values[row] : greatest;
    }
    tr_survey survey = {0, numbers->count - 1, 0};
    while (values[survey.least] != least)
        survey.least++;
    while (values[survey.greatest] != greatest)
        survey.greatest--;
    return survey;
}

tr_survey tr_numbers_survey(const tr_numbers *numbers) {
    if (numbers->one_form && numbers->forms[0] == TR_FORM_FLOAT)
        return survey_floats(numbers);
    if (numbers->one_form && !numbers->one_value && !numbers->forms[0])
        return survey_integers(numbers);
    tr_survey survey = {0, 0, 0};
    decimal least = number_at(numbers, 0), greatest = least;
    for (size_t row = 0; row < numbers->count; row++) {
        decimal number = number_at(numbers, row);
        if (compare(number, greatest) > 0)
            greatest = number, survey.greatest = row;
        else if (compare(number, least) < 0)
            least = number, survey.least = row;
        survey.decimals = decimals_for(number, survey.decimals);
    }
    return survey;
}

static inline int64_t ticks_of(decimal number, int decimals) {
    int steps = number.exponent + decimals;
    uint64_t ticks = magnitude_of(number.digits);
    if (steps < -19 || steps > 19)
        ticks = 0;
    else if (steps < 0)
        ticks = (ticks + tr_tens[-steps] / 2) / tr_tens[-steps];
    else
        ticks = ticks * tr_tens[steps] + (number.tail >= TAIL_HALF);
    return (int64_t)(number.digits < 0 ? -ticks : ticks);
}

void tr_numbers_to_ticks(const tr_numbers *numbers, int decimals, int64_t *ticks) {
    for (size_t row = 0; row < numbers->count; row++)
        ticks[row] = ticks_of(number_at(numbers, row), decimals);
}

void tr_numbers_rounding_errors(const tr_numbers *numbers, int decimals, int64_t *errors) {
    uint64_t minus_tick = TR_PRIME - tr_residue_of_power(-decimals);
    for (size_t row = 0; row < numbers->count; row++) {
        decimal number = number_at(numbers, row);
        errors[row] = 0;
        if (decimals_for(number, decimals) == decimals)
            continue;
        uint64_t exact =
            tr_residue(number.digits, tr_residue_of_power(number.exponent), number.tail);
        errors[row] = (int64_t)tr_residue(ticks_of(number, decimals), minus_tick, exact);
    }
}

void tr_numbers_to_floats(const tr_numbers *numbers, double *floats) {
    if (numbers->one_form && numbers->count && numbers->forms[0] != TR_FORM_FLOAT) {
        decimal first = number_at(numbers, 0);
        if (!first.tail) {
            tr_nearest_doubles(numbers->digits, numbers->count, first.exponent, floats);
            return;
        }
    }
    for (size_t row = 0; row < numbers->count; row++)
        floats[row] = form_at(numbers, row) == TR_FORM_FLOAT
                          ? float_at(numbers, row)
                          : tr_nearest_double(number_at(numbers, row));
}

void tr_numbers_compare(const tr_numbers *left, const tr_numbers *right, int8_t *signs) {
    for (size_t row = 0; row < left->count; row++) {
        if (form_at(left, row) == TR_FORM_FLOAT && form_at(right, row) == TR_FORM_FLOAT) {
            double a = float_at(left, row), b = float_at(right, row);
            signs[row] = (a > b) - (a < b);
        } else {
            signs[row] = compare(number_at(left, row), number_at(right, row));
        }
    }
}

void tr_numbers_scale(const tr_numbers *numbers, uint32_t multiplier, uint32_t divisor,
                      int exponent, int64_t *digits, uint32_t *forms) {
    const wide plenty = (wide)tr_tens[MOST_DIGITS] * tr_tens[MOST_DIGITS];
    for (size_t row = 0; row < numbers->count; row++) {
        decimal number = number_at(numbers, row);
        wide product = (wide)number.digits * multiplier;
        for (; product % divisor && product < plenty && product > -plenty; number.exponent--)
            product *= 10;
        number = tr_decimal_of_wide(product / divisor, number.exponent + exponent);
        digits[row] = number.digits;
        forms[row] = form_of(number);
    }
}

void tr_numbers_shift(const tr_numbers *numbers, const int64_t *amounts, int64_t *digits,
                      uint32_t *forms) {
    for (size_t row = 0; row < numbers->count; row++) {
        decimal number = number_at(numbers, row);
        if (amounts[row] && number.exponent <= MOST_DIGITS) {
            if (number.exponent < -MOST_DIGITS)
                number = (decimal){ticks_of(number, MOST_DIGITS), -MOST_DIGITS, 0};
            int exponent = number.exponent < 0 ? number.exponent : 0;
            uint32_t tail = number.tail;
            number = tr_decimal_of_wide(widened(number.digits, number.exponent) +
                                            widened(amounts[row], -exponent),
                                        exponent);
            number.tail = number.exponent == exponent ? tail : number.tail;
        }
        digits[row] = number.digits;
        forms[row] = form_of(number);
    }
}
