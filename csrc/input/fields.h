/* The grammar of delimited text: how a record falls into fields. Nothing else in tempreach splits
 * a line. It is all inline, because a call for each field would cost as much as the field.
 *
 * Line ends follow the input, so the loops here need no other bound. Each function that scans
 * returns the byte after what it read. */
#ifndef TR_INPUT_FIELDS_H
#define TR_INPUT_FIELDS_H

#include "input/byte_masks.h"
#include "input/strict_csv.h"

#define ALWAYS_INLINE inline __attribute__((always_inline))

/* What a byte means, as bits. */
enum { ENDS_FIELD = 1, PADS = 2, QUOTES = 4, MAY_MARK = 8, NEEDS_QUOTES = 16, BINARY = 32 };

typedef struct {
    const tr_scanner *scan;
    const uint8_t *classes; /* by byte */
    const char *end;        /* no quote closes from here on */
    bool last;              /* no input follows `end` */
    bool runs;              /* fields are split at runs of spaces and tabs */
    char escape;
    window separator; /* in every byte */
} dialect;

typedef struct {
    const char *end; /* at its line end */
    size_t width;    /* fields */
    size_t filled;   /* fields up to the last that is not empty */
    int64_t inner_lines;
    int32_t fault;
    bool unfinished; /* more input is needed to tell where it ends */
    bool quoted;     /* a field starts with a quote */
    bool loose;      /* such a field does not end with one */
    bool escaped;    /* a quote stands behind the escape character */
} record;

static inline bool is_a(const dialect *text, char c, int class) {
    return text->classes[(uint8_t)c] & class;
}

static inline const char *skip_padding(const dialect *text, const char *at) {
    while (is_a(text, *at, PADS))
        at++;
    return at;
}

static inline const char *skip_digits(const char *at) {
    while (is_digit(*at))
        at++;
    return at;
}

/* Whether the space at `at` lies inside a value such as "2024-01-31 10:00" or "2:56 PM". */
static bool inside_time(const char *start, const char *at) {
    if (*at != ' ' || !is_digit(*start))
        return false;
    const char *mark = skip_digits(start), *next = skip_digits(at + 1);
    if (memchr(start, ':', at - start)) {
        bool half_day = ((at[1] | 32) == 'a' || (at[1] | 32) == 'p') && (at[2] | 32) == 'm';
        return half_day && (is_blank(at[3]) || is_line_end(at[3]));
    }
    if (*mark != '-' && *mark != '/' && *mark != '.')
        return false;
    const char *second_mark = skip_digits(mark + 1);
    return *second_mark == *mark && skip_digits(second_mark + 1) == at && next > at + 1 &&
           *next == ':';
}

/* The next byte that may mean something inside a field: the separator, or one that comes no later
 * than the comma in ASCII. Clears `only_digits` if it passes anything but digits. */
static inline const char *next_stop(const dialect *text, const char *at, bool *only_digits) {
    for (;; at += WINDOW) {
        uint32_t stops = bytes_up_to(at, ',') | bytes_equal_to(at, text->separator);
        *only_digits &= !(bytes_not_digits(at) & ~stops & (stops - 1));
        if (stops)
            return at + __builtin_ctz(stops);
    }
}

static ALWAYS_INLINE const char *scan_bare(const dialect *text, const char *start, field *value,
                                           record *row) {
    const char *digits = start;
    if (__builtin_expect(*start == '-', false) && text->separator[0] != '-')
        digits++;
    bool only_digits = true;
    const char *at = next_stop(text, digits, &only_digits);
    if (only_digits && is_a(text, *at, ENDS_FIELD) && is_plain_integer(start, digits, at)) {
        *value = (field){start, at - start, FIELD_INTEGER};
        return at;
    }
    unsigned seen = 0;
    while (!is_a(text, *at, ENDS_FIELD) || (text->runs && inside_time(start, at))) {
        seen |= text->classes[(uint8_t)*at];
        at = next_stop(text, at + 1, &only_digits);
    }
    const char *end = at;
    while (end > start && is_blank(end[-1]))
        end--;
    if (seen & BINARY)
        row->fault = TR_ROW_BINARY;
    *value = (field){start, end - start, seen & NEEDS_QUOTES ? FIELD_RAW : FIELD_PLAIN};
    return at;
}

static bool is_escaped(const dialect *text, const char *open, const char *quote) {
    const char *at = quote;
    while (text->escape && at > open && at[-1] == text->escape)
        at--;
    return (quote - at) % 2;
}

/* The quote that closes the one at `open`, or NULL if there is none within the limit. */
static const char *closing_quote(const dialect *text, const char *open, field_kind *kind,
                                 record *row) {
    bool cut = (size_t)(text->end - open) <= text->scan->longest_record;
    const char *limit = cut ? text->end : open + text->scan->longest_record;
    for (const char *at = open + 1; at < limit && (at = memchr(at, *open, limit - at)); at++) {
        if (is_escaped(text, open, at))
            *kind = FIELD_ESCAPED, row->escaped = true;
        else if (at[1] == *open)
            *kind = *kind == FIELD_RAW ? FIELD_DOUBLED : *kind, at++;
        else
            return at;
    }
    row->unfinished |= cut && !text->last;
    return NULL;
}

static ALWAYS_INLINE const char *scan_quoted(const dialect *text, const char *open, field *value,
                                             record *row) {
    /* Where the escape is only a guess, a field without an escaped quote keeps its backslashes.
     * A label then reads the same in every row, whatever the other fields hold. */
    field_kind kind = text->scan->escape ? FIELD_ESCAPED : FIELD_RAW;
    const char *close = closing_quote(text, open, &kind, row);
    row->quoted = true;
    if (close) {
        const char *after = text->runs ? close + 1 : skip_padding(text, close + 1);
        if (is_a(text, *after, ENDS_FIELD)) {
            *value = (field){open + 1, close - open - 1, kind};
            row->inner_lines += count_lines(open, close);
            if (memchr(open, '\0', close - open))
                row->fault = TR_ROW_BINARY;
            return after;
        }
    }
    /* In `"Weird Al" Yankovic` the quotes are part of the text. */
    const char *end = scan_bare(text, open, value, row);
    row->loose = true;
    if (!close || close > end)
        row->fault = TR_ROW_OPEN_QUOTE;
    return end;
}

/* Notes the wanted fields in `fields`, as empty if the record ends before them. Without
 * `scan->columns`, it notes the first ones, and only those that are there. */
static ALWAYS_INLINE record scan_record(const dialect *text, const char *at, field *fields) {
    const tr_column *columns = text->scan->columns;
    const size_t count = text->scan->column_count;
    record row = {0};
    size_t wanted = 0;
    for (;; at++) {
        at = skip_padding(text, at);
        if (text->runs && is_line_end(*at))
            break;
        field value;
        at = is_a(text, *at, QUOTES) ? scan_quoted(text, at, &value, &row)
                                     : scan_bare(text, at, &value, &row);
        if (wanted < count && (!columns || columns[wanted].position == row.width))
            fields[wanted++] = value;
        row.width++;
        row.filled = value.size ? row.width : row.filled;
        if (is_line_end(*at))
            break;
    }
    while (columns && wanted < count)
        fields[wanted++] = (field){at, 0, FIELD_INTEGER};
    row.end = at;
    return row;
}

/* Replaces a quoted field, where it lies in the input, by the text that it stands for. */
static inline void unquote(field *value, char quote, char escape) {
    if (value->kind != FIELD_DOUBLED && value->kind != FIELD_ESCAPED)
        return;
    char *out = (char *)value->bytes;
    for (const char *at = out, *end = at + value->size; at < end; *out++ = *at++) {
        bool escapes = value->kind == FIELD_ESCAPED && *at == escape && at + 1 < end &&
                       (at[1] == quote || at[1] == escape);
        at += escapes || *at == quote;
    }
    *value = (field){value->bytes, out - value->bytes, FIELD_RAW};
}

#endif
