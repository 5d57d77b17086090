/* Dates, with or without a time of day and a zone, in the spellings that files commonly use.
 *
 * polars parses dates by one pattern for a whole column. Here each value says how it was spelled,
 * and whether its day and month could be swapped, which is the evidence that doubts rest on. */
#include "input/decimal.h"

typedef struct {
    int64_t year, month, day, hour, minute, second, fraction, offset;
    int decimals, kind, flags;
    bool as_in_mail; /* 28 Oct 2001 */
} stamp;

static const char *const MONTHS[] = {"january",   "february", "march",    "april",
                                     "may",       "june",     "july",     "august",
                                     "september", "october",  "november", "december"};
static const char *const WEEKDAYS[] = {"monday", "tuesday",  "wednesday", "thursday",
                                       "friday", "saturday", "sunday"};

/* A name or its first three letters; returns its number from 1, or 0. */
static int take_name(cursor *text, const char *const *names, int count) {
    if (!is_letter(peek(text)))
        return 0;
    for (int i = 0; i < count; i++) {
        char brief[4] = {names[i][0], names[i][1], names[i][2], '\0'};
        if (take_word(text, brief) || take_word(text, names[i])) {
            take(text, '.');
            return i + 1;
        }
    }
    return 0;
}

static int take_month(cursor *text) {
    return take_word(text, "sept") ? 9 : take_name(text, MONTHS, 12);
}

static bool is_date(int64_t year, int64_t month, int64_t day) {
    static const int LENGTHS[] = {31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31};
    bool leap = year % 4 == 0 && (year % 100 || year % 400 == 0);
    return year >= 1 && month >= 1 && month <= 12 && day >= 1 &&
           day <= LENGTHS[month - 1] + (month == 2 && leap);
}

/* Years that start in March have their leap day last. */
static int64_t days_from_1970(const stamp *time) {
    int64_t year = time->year - (time->month <= 2), month = (time->month + 9) % 12;
    return year * 365 + year / 4 - year / 100 + year / 400 + (153 * month + 2) / 5 + time->day -
           719469;
}

/* Two digits mean 1969 to 2068, as in POSIX. */
static bool take_year(cursor *text, stamp *time) {
    int digits = take_digits(text, 4, &time->year);
    if (digits == 2) {
        time->year += time->year < 69 ? 2000 : 1900;
        time->flags |= TR_TIME_SHORT_YEAR;
    }
    return digits == 2 || digits == 4;
}

/* Mail defines these names (RFC 5322). Anywhere else, CST may as well be China's time. */
static bool take_mail_zone(cursor *text, stamp *time) {
    static const struct {
        const char *name;
        int hours;
    } ZONES[] = {{"ut", 0},   {"edt", -4}, {"est", -5}, {"cdt", -5}, {"cst", -6},
                 {"mdt", -6}, {"mst", -7}, {"pdt", -7}, {"pst", -8}};
    for (size_t i = 0; i < sizeof ZONES / sizeof *ZONES; i++)
        if (take_word(text, ZONES[i].name)) {
            time->offset = ZONES[i].hours * 3600;
            time->kind = TR_TIME_ZONED;
            return true;
        }
    return false;
}

static bool take_enclosed(cursor *text, char opening, char closing) {
    const char *last = peek(text) == opening ? memchr(text->at, closing, text->end - text->at) : 0;
    text->at = last ? last + 1 : text->at;
    return last;
}

/* "(PDT)", "[Europe/Paris]" or "CET" after an offset, which has already said all that counts. */
static void skip_zone_name(cursor *text) {
    cursor rest = *text;
    bool spaced = take_spaces(&rest);
    if (take_enclosed(&rest, '(', ')') || take_enclosed(&rest, '[', ']')) {
        take_enclosed(&rest, '[', ']');
        *text = rest;
        return;
    }
    const char *start = rest.at;
    while (peek(&rest) >= 'A' && peek(&rest) <= 'Z')
        rest.at++;
    if (spaced && rest.at - start >= 3 && rest.at - start <= 5)
        *text = rest;
}

static bool take_zone(cursor *text, stamp *time) {
    if (time->as_in_mail && take_mail_zone(text, time))
        return true;
    bool named = take_word(text, "z") || take_word(text, "utc") || take_word(text, "gmt");
    int sign = take(text, '+') ? 1 : take(text, '-') ? -1 : 0;
    int64_t hours = 0, minutes = 0;
    if (sign) {
        int digits = take_digits(text, 2, &hours);
        if ((take(text, ':') || is_digit(peek(text))) && take_digits(text, 2, &minutes) != 2)
            return false;
        if (!digits || hours > 23 || minutes > 59)
            return false;
        time->offset = sign * (hours * 3600 + minutes * 60);
    }
    if (named || sign) {
        time->kind = TR_TIME_ZONED;
        skip_zone_name(text);
    }
    return true;
}

static bool take_time_of_day(cursor *text, stamp *time, bool any_hour) {
    int digits = take_digits(text, 2, &time->hour);
    bool colons = take(text, ':');
    if (!digits || take_digits(text, 2, &time->minute) != 2)
        return false;
    if (colons ? take(text, ':') : is_digit(peek(text))) {
        if (take_digits(text, 2, &time->second) != 2)
            return false;
        if ((take(text, '.') || take(text, ',')) &&
            !(time->decimals = take_digits(text, MOST_DIGITS, &time->fraction)))
            return false;
    }
    take_spaces(text);
    bool afternoon = is_letter(peek(text)) && take_word(text, "pm");
    if (afternoon || take_word(text, "am")) {
        if (time->hour > 12)
            return false;
        time->hour = time->hour % 12 + 12 * afternoon;
        take_spaces(text);
    }
    time->kind = TR_TIME_LOCAL;
    bool day_ends = time->hour == 24 && !time->minute && !time->second && !time->fraction;
    if (text->at < text->end && !take_zone(text, time))
        return false;
    /* A leap second ends an hour of UTC. As in POSIX, it counts as the first second of the next. */
    bool leaps = time->second == 60 && (time->minute + 1 - time->offset / 60) % 60 == 0;
    return (time->hour < 24 || day_ends || any_hour) && time->minute < 60 &&
           (time->second < 60 || leaps);
}

/* "Jan 31, 2024", or "Jan 31 10:00:00 +0000 2024", after the month. */
static bool take_after_month(cursor *text, stamp *time) {
    take_spaces(text);
    if (!take_digits(text, 2, &time->day))
        return false;
    bool comma = take(text, ',');
    if (!take_spaces(text) && !comma)
        return false;
    cursor ahead = *text;
    if (take_digits(&ahead, 4, &time->year) == 4) {
        *text = ahead;
        return true;
    }
    if (!take_time_of_day(text, time, false))
        return false;
    take_spaces(text);
    return take_digits(text, 4, &time->year) == 4 && text->at == text->end;
}

static void order_day_and_month(stamp *time, int64_t first, int64_t second, bool month_first) {
    bool day_can_lead = is_date(time->year, second, first);
    bool month_can_lead = is_date(time->year, first, second);
    if (first != second)
        time->flags |= day_can_lead * TR_TIME_DAY_FIRST | month_can_lead * TR_TIME_MONTH_FIRST;
    bool month_leads = month_can_lead && (month_first || !day_can_lead);
    time->month = month_leads ? first : second;
    time->day = month_leads ? second : first;
}

static bool take_date(cursor *text, bool month_first, stamp *time) {
    if ((time->month = take_month(text)))
        return take_after_month(text, time);
    int64_t first, second = 0;
    int digits = take_digits(text, 8, &first);
    if (digits == 8) {
        time->year = first / 10000, time->month = first / 100 % 100, time->day = first % 100;
        return peek(text) == 'T' || peek(text) == ' ';
    }
    char mark = peek(text);
    if (!digits || !(take(text, '-') || take(text, '/') || take(text, '.') || take(text, ' ')))
        return false;
    if (!(time->month = take_month(text)) && (mark == ' ' || !take_digits(text, 2, &second)))
        return false;
    if (!take(text, mark))
        return false;
    if (digits == 4) {
        time->year = first;
        time->month = time->month ? time->month : second;
        return take_digits(text, 2, &time->day);
    }
    if (digits > 2 || !take_year(text, time))
        return false;
    if (time->month) {
        time->day = first;
        time->as_in_mail = mark == ' ';
        return true;
    }
    order_day_and_month(time, first, second, month_first);
    /* 24-01-15 is as likely to start with its year as to end with it. */
    return mark != '-' || !(time->flags & TR_TIME_SHORT_YEAR);
}

int tr_parse_date(cursor text, bool month_first, decimal *seconds) {
    stamp time = {.kind = TR_TIME_DATE};
    if (take_name(&text, WEEKDAYS, 7)) {
        take(&text, ',');
        take_spaces(&text);
    }
    if (!take_date(&text, month_first, &time) || !is_date(time.year, time.month, time.day))
        return TR_TIME_BAD;
    if (text.at < text.end) {
        bool marked = take(&text, 'T') || take(&text, 't') || take(&text, ',') ||
                      take(&text, ':') || take(&text, '_');
        if (!(take_spaces(&text) || marked))
            return TR_TIME_BAD;
        /* "2024-01-31 + 25:10" is a service day and a timetable's time. */
        bool added = take(&text, '+');
        if ((added && !take_spaces(&text)) || !take_time_of_day(&text, &time, added) ||
            text.at < text.end)
            return TR_TIME_BAD;
    }
    int64_t whole = days_from_1970(&time) * 86400 + time.hour * 3600 + time.minute * 60 +
                    time.second - time.offset;
    *seconds =
        tr_decimal_of_wide((wide)whole * tr_tens[time.decimals] + time.fraction, -time.decimals);
    return time.kind | time.flags;
}
