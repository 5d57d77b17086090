/* Times as text: numbers and lengths of time here, dates in dates.c.
 *
 * polars reads a number as a double, which rounds 1700000000.123456789, and it reads no lengths of
 * time such as 25:10:00 or PT5M. Here each value stays exact and says how it was spelled, so that
 * one column cannot mix 1,500 with 1.5 unnoticed. */
#include "input/decimal.h"

/* Past any double, and well inside what a form can hold. */
enum { MOST_EXPONENT = 400 };

/* Passes over digits, gathering them modulo 2^64. */
static inline void gather_digits(cursor *text, uint64_t *value) {
    while (text->end - text->at >= 8 && !non_digits(load_word(text->at))) {
        uint64_t word = load_word(text->at) & 0x0f0f0f0f0f0f0f0f;
        word = (word * 10 + (word >> 8)) & 0x00ff00ff00ff00ff;
        word = (word * 100 + (word >> 16)) & 0x0000ffff0000ffff;
        *value = *value * 100000000 + (uint32_t)(word * 10000 + (word >> 32));
        text->at += 8;
    }
    while (is_digit(peek(text)))
        *value = *value * 10 + (*text->at++ - '0');
}

/* Digits with at most one decimal mark. Returns their spelling. */
static inline int take_decimal(cursor *text, decimal *number) {
    const char *start = text->at;
    uint64_t digits = 0;
    gather_digits(text, &digits);
    ptrdiff_t whole = text->at - start, decimals = 0;
    int spelling = take(text, '.')   ? TR_TIME_POINT
                   : take(text, ',') ? TR_TIME_COMMA
                                     : TR_TIME_INTEGER;
    if (spelling != TR_TIME_INTEGER) {
        gather_digits(text, &digits);
        decimals = text->at - start - whole - 1;
    }
    if (!(whole + decimals) || whole > MOST_EXPONENT || decimals > 4 * MOST_EXPONENT)
        return TR_TIME_BAD;
    if (spelling == TR_TIME_COMMA && !(whole && decimals))
        return TR_TIME_BAD;
    if (spelling == TR_TIME_COMMA && decimals == 3 && whole <= 3 && *start != '0')
        spelling = TR_TIME_COMMA_OR_GROUP;
    *number = whole + decimals <= MOST_DIGITS ? (decimal){digits, -decimals, 0}
                                              : tr_decimal_of_digits(start, text->at, -decimals);
    return spelling;
}

static inline bool take_sign(cursor *text) {
    return !take(text, '+') && take(text, '-');
}

static inline int parse_number(cursor text, decimal *number) {
    bool negative = take_sign(&text);
    int spelling = take_decimal(&text, number);
    if (spelling == TR_TIME_BAD)
        return spelling;
    if (take(&text, 'e') || take(&text, 'E')) {
        bool down = take_sign(&text);
        int64_t exponent;
        if (!take_digits(&text, 4, &exponent))
            return TR_TIME_BAD;
        number->exponent += down ? -exponent : exponent;
        spelling = spelling <= TR_TIME_POINT ? TR_TIME_POINT : TR_TIME_COMMA;
    }
    if (!number->digits)
        number->exponent = 0;
    if (text.at < text.end || number->exponent < -MOST_EXPONENT || number->exponent > MOST_EXPONENT)
        return TR_TIME_BAD;
    number->digits = negative ? -number->digits : number->digits;
    return spelling;
}

/* Lengths of time add up in attoseconds. */
enum { ATTO = 18, MOST_PARTS = 8 };

static const struct {
    const char *names[5];
    int seconds, exponent;
} UNITS[] = {
    {{"s", "sec", "secs", "second", "seconds"}, 1, 0},
    {{"m", "min", "mins", "minute", "minutes"}, 60, 0},
    {{"h", "hr", "hrs", "hour", "hours"}, 3600, 0},
    {{"d", "day", "days"}, 86400, 0},
    {{"ms"}, 1, -3},
    {{"us"}, 1, -6},
    {{"ns"}, 1, -9},
};

static bool add_amount(wide *total, decimal amount, int seconds, int exponent) {
    int steps = ATTO + amount.exponent + exponent;
    wide part;
    return !amount.tail && steps >= 0 && steps <= ATTO &&
           !__builtin_mul_overflow((wide)amount.digits * seconds, (wide)tr_tens[steps], &part) &&
           !__builtin_add_overflow(*total, part, total);
}

/* "90s", "2 days" */
static bool take_amount(cursor *text, wide *total) {
    cursor rest = *text;
    decimal amount;
    int spelling = take_decimal(&rest, &amount);
    if (spelling != TR_TIME_INTEGER && spelling != TR_TIME_POINT)
        return false;
    take_spaces(&rest);
    for (size_t unit = 0; unit < sizeof UNITS / sizeof *UNITS; unit++)
        for (size_t i = 0; i < 5 && UNITS[unit].names[i]; i++)
            if (take_word(&rest, UNITS[unit].names[i])) {
                if (!add_amount(total, amount, UNITS[unit].seconds, UNITS[unit].exponent))
                    return false;
                *text = rest;
                return true;
            }
    return false;
}

/* "25:10:00.5", "2:56 PM" */
static int take_clock(cursor *text, wide *total) {
    int64_t hours, minutes;
    if (!take_digits(text, 6, &hours) || !take(text, ':') || take_digits(text, 2, &minutes) != 2 ||
        minutes > 59)
        return TR_TIME_BAD;
    int spelling = take(text, ':') ? TR_TIME_SPAN : TR_TIME_SHORT_CLOCK;
    if (spelling == TR_TIME_SPAN) {
        cursor ahead = *text;
        int64_t whole;
        decimal seconds;
        if (take_digits(&ahead, 3, &whole) != 2 || whole > 59 + (minutes == 59) ||
            take_decimal(text, &seconds) == TR_TIME_BAD || !add_amount(total, seconds, 1, 0))
            return TR_TIME_BAD;
    }
    take_spaces(text);
    bool afternoon = take_word(text, "pm");
    if (afternoon || take_word(text, "am")) {
        if (hours > 12)
            return TR_TIME_BAD;
        hours = hours % 12 + 12 * afternoon;
    }
    return add_amount(total, (decimal){hours * 60 + minutes, 0, 0}, 60, 0) ? spelling : TR_TIME_BAD;
}

/* ISO 8601 after its "P". Months and years have no fixed length, so only days precede the "T". */
static int take_period(cursor *text, wide *total) {
    int parts = 0;
    if (is_digit(peek(text))) {
        int64_t days;
        take_digits(text, 9, &days);
        if (!take(text, 'D') || !add_amount(total, (decimal){days, 0, 0}, 86400, 0))
            return TR_TIME_BAD;
        parts++;
    }
    if (take(text, 'T'))
        while (parts < MOST_PARTS && take_amount(text, total))
            parts++;
    return parts ? TR_TIME_SPAN : TR_TIME_BAD;
}

/* "1h 30min", "1 day, 2:00:00", or a clock time alone. */
static int take_parts(cursor *text, wide *total) {
    int parts = 0;
    for (; parts < MOST_PARTS && take_amount(text, total); parts++) {
        take(text, ',');
        take_spaces(text);
    }
    return parts && text->at == text->end ? TR_TIME_SPAN : take_clock(text, total);
}

int tr_parse_span(cursor text, decimal *seconds) {
    bool negative = take_sign(&text);
    wide total = 0;
    cursor start = text;
    int spelling = take_clock(&text, &total);
    if (spelling == TR_TIME_BAD) {
        text = start, total = 0;
        spelling = take(&text, 'P') ? take_period(&text, &total) : take_parts(&text, &total);
        /* In Python's "-1 day, 23:00:00" the sign covers only the days. */
        if (negative && memchr(start.at, ':', start.end - start.at))
            return TR_TIME_BAD;
    }
    if (spelling == TR_TIME_BAD || text.at < text.end)
        return TR_TIME_BAD;
    int exponent = -ATTO;
    for (; exponent < 0 && total % 1000000000 == 0; exponent += 9)
        total /= 1000000000;
    *seconds = tr_decimal_of_wide(negative ? -total : total, exponent);
    return spelling;
}

static inline int parse_time(tr_text value, bool month_first, decimal *time) {
    cursor text = {value.bytes, value.bytes + value.size};
    if (!value.size)
        return TR_TIME_EMPTY;
    int spelling = parse_number(text, time);
    if (spelling == TR_TIME_BAD)
        spelling = tr_parse_date(text, month_first, time);
    return spelling == TR_TIME_BAD ? tr_parse_span(text, time) : spelling;
}

void tr_parse_times(const tr_arrow_strings *strings, bool month_first, int64_t *digits,
                    uint32_t *forms, uint8_t *spellings) {
    for (size_t row = 0; row < strings->count; row++) {
        decimal time = {0, 0, 0};
        spellings[row] = parse_time(strings->values[row], month_first, &time);
        bool usable = spellings[row] > TR_TIME_BAD;
        digits[row] = usable ? time.digits : 0;
        forms[row] = usable ? form_of(time) : 0;
    }
}
