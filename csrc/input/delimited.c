/* The grammar of delimited text. Nothing else in tempreach splits a line into fields.
 *
 * No library would do. polars fills a short row with nulls, and lets a long one pass when only some
 * columns are read. Neither polars nor pyarrow splits at runs of spaces, or tells the line that a
 * row came from once comments and quoted line ends lie above it. */
#include "input/csv.h"
#include "input/windows.h"

enum { ENDS_FIELD = 1, NEEDS_QUOTES = 2, BINARY = 4 };

typedef struct {
    const char *end;
    bool last, runs; /* runs: fields are split at runs of spaces and tabs */
    char separator;
    size_t longest;
    uint8_t classes[256];
} dialect;

typedef struct {
    const char *end; /* at its line end */
    size_t width;    /* fields */
    size_t filled;   /* fields up to the last that is not empty */
    int64_t inner_lines;
    int32_t fault;
    bool unfinished; /* more input is needed to tell where it ends */
} record;

static dialect dialect_of(const tr_scanner *scan, const char *end, bool last) {
    dialect text = {end, last, scan->separator == ' ', scan->separator, scan->longest_record, {0}};
    text.classes[','] = text.classes['"'] = NEEDS_QUOTES;
    text.classes[0] = BINARY;
    text.classes['\n'] = text.classes['\r'] = text.classes[(uint8_t)text.separator] = ENDS_FIELD;
    if (text.runs)
        text.classes['\t'] = ENDS_FIELD;
    return text;
}

static inline bool ends_field(const dialect *text, char c) {
    return text->classes[(uint8_t)c] & ENDS_FIELD;
}

static const char *skip_digits(const char *at) {
    while (is_digit(*at))
        at++;
    return at;
}

static inline const char *skip_padding(const dialect *text, const char *at) {
    while (is_blank(*at) && (text->runs || *at != text->separator))
        at++;
    return at;
}

static const char *line_end(const char *at) {
    while (!is_line_end(*at))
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

/* The next byte that may mean something to the grammar: the separator, or one that comes no later
 * than the comma in ASCII. Clears `only_digits` if it passes anything else than digits. */
static inline const char *next_stop(const dialect *text, const char *at, bool *only_digits) {
    for (;; at += WINDOW) {
        uint32_t stops = bytes_up_to(at, ',') | bytes_equal_to(at, text->separator);
        *only_digits &= !(bytes_not_digits(at) & ~stops & (stops - 1));
        if (stops)
            return at + __builtin_ctz(stops);
    }
}

static inline const char *scan_bare(const dialect *text, const char *start, field *value,
                                    record *row) {
    const char *digits = start + (*start == '-' && !ends_field(text, '-'));
    bool only_digits = true;
    const char *at = next_stop(text, digits, &only_digits);
    unsigned seen = 0;
    while (!ends_field(text, *at) || (text->runs && !only_digits && inside_time(start, at))) {
        seen |= text->classes[(uint8_t)*at];
        only_digits = false;
        at = next_stop(text, at + 1, &only_digits);
    }
    if (only_digits && is_plain_integer(start, digits, at)) {
        *value = (field){start, at - start, FIELD_INTEGER};
        return at;
    }
    const char *end = at;
    while (end > start && is_blank(end[-1]))
        end--;
    if (seen & BINARY)
        row->fault = TR_ROW_BINARY;
    *value = (field){start, end - start, seen & NEEDS_QUOTES ? FIELD_RAW : FIELD_PLAIN};
    return at;
}

/* The quote that closes the one at `open`, or NULL if there is none within the limit. */
static const char *closing_quote(const dialect *text, const char *open, record *row) {
    bool cut = (size_t)(text->end - open) <= text->longest;
    const char *limit = cut ? text->end : open + text->longest;
    for (const char *at = open + 1; at < limit; at += 2) {
        if (!(at = memchr(at, '"', limit - at)))
            break;
        if (at[1] != '"')
            return at;
    }
    row->unfinished |= cut && !text->last;
    return NULL;
}

static const char *scan_quoted(const dialect *text, const char *open, field *value, record *row) {
    const char *close = closing_quote(text, open, row);
    int64_t lines = close ? count_lines(open, close) : 0;
    if (close) {
        const char *after = text->runs ? close + 1 : skip_padding(text, close + 1);
        if (ends_field(text, *after)) {
            *value = (field){open + 1, close - open - 1, FIELD_ESCAPED};
            row->inner_lines += lines;
            if (memchr(open, '\0', close - open))
                row->fault = TR_ROW_BINARY;
            return after;
        }
    }
    const char *end = scan_bare(text, open, value, row);
    /* In `"Weird Al" Yankovic` the quotes are part of the text. */
    if (!close || close > end)
        row->fault = TR_ROW_OPEN_QUOTE;
    return end;
}

static inline record scan_record(const dialect *text, const tr_scanner *scan, const char *at,
                                 field *fields) {
    record row = {0};
    size_t wanted = 0;
    for (;; at++) {
        at = skip_padding(text, at);
        if (text->runs && is_line_end(*at))
            break;
        field unwanted, *value = &unwanted;
        if (wanted < scan->column_count &&
            (!scan->columns || scan->columns[wanted].position == row.width))
            value = &fields[wanted++];
        at = *at == '"' ? scan_quoted(text, at, value, &row) : scan_bare(text, at, value, &row);
        row.width++;
        row.filled = value->size ? row.width : row.filled;
        if (is_line_end(*at))
            break;
    }
    row.end = at;
    if (!row.fault && row.filled && scan->width &&
        (row.width < scan->width || row.filled > scan->width))
        row.fault = row.width < scan->width ? row.width : row.filled;
    return row;
}

/* A line that starts with a comment mark. One such as "#tag,b,1" could be a row. */
static record scan_marked(const dialect *text, tr_scanner *scan, const char *at, field *fields) {
    if (!is_blank(at[1]) && at[1] != at[0] && !ends_field(text, at[1])) {
        record row = scan_record(text, scan, at, fields);
        if (row.unfinished)
            return row;
        if (!row.fault && !scan->marked_line)
            scan->marked_line = scan->line;
        if (!row.fault && scan->marked_rows)
            return row;
    }
    return (record){.end = line_end(at)};
}

/* Files that were joined end to end keep their byte-order marks. */
static inline const char *record_start(const dialect *text, const char *line) {
    return skip_padding(text, line + (memcmp(line, "\xef\xbb\xbf", 3) ? 0 : 3));
}

static inline bool is_marked(const char *at) {
    return *at == '#' || *at == '%';
}

static inline const char *after_line_end(const char *at) {
    return at + 1 + (at[0] == '\r' && at[1] == '\n');
}

/* Moves the scan past a record. False if more input is needed first. */
static inline bool consume(const dialect *text, tr_scanner *scan, const char *input, record row) {
    const char *next = after_line_end(row.end);
    if (row.unfinished || (next > text->end && !text->last))
        return false;
    scan->consumed = (next < text->end ? next : text->end) - input;
    return true;
}

tr_status tr_scan_delimited(tr_scanner *scan, char *input, size_t size, bool last, tr_csv *csv) {
    if (!tr_scan_start(scan, input, size, csv))
        return TR_NO_MEMORY;
    const dialect text = dialect_of(scan, input + size, last);
    while (scan->consumed < size && scan->rows < scan->max_rows) {
        const char *start = input + scan->consumed, *at = record_start(&text, start);
        record row = is_marked(at) ? scan_marked(&text, scan, at, csv->fields.items)
                                   : scan_record(&text, scan, at, csv->fields.items);
        scan->too_long = (size_t)(row.end - start) > scan->longest_record;
        if (scan->too_long || !consume(&text, scan, input, row))
            break;
        if ((row.filled || row.fault) && !add_row(scan, csv, row.end - start, row.fault))
            return TR_NO_MEMORY;
        scan->line += 1 + row.inner_lines;
    }
    return TR_OK;
}

tr_status tr_split_record(tr_scanner *scan, char *input, size_t size, bool last, tr_csv *csv) {
    if (!TR_RESERVE(csv->fields, size < scan->column_count ? size + 1 : scan->column_count))
        return TR_NO_MEMORY;
    const dialect text = dialect_of(scan, input + size, last);
    const char *start = input + scan->consumed, *at = record_start(&text, start);
    /* A quote in what may be a comment must not draw in the lines below. */
    dialect bounded = is_marked(at) ? dialect_of(scan, line_end(at), true) : text;
    record row = scan_record(&bounded, scan, at, csv->fields.items);
    row.unfinished = false;
    if (!consume(&text, scan, input, row))
        return TR_OK;
    scan->line += 1 + row.inner_lines;
    if (!TR_RESERVE(csv->text, (size_t)(row.end - start) + 1))
        return TR_NO_MEMORY;
    char *out = csv->text.items;
    for (size_t i = 0; i < row.width && i < scan->column_count; i++) {
        field value = csv->fields.items[i];
        for (size_t k = 0; k < value.size; k++) {
            k += value.kind == FIELD_ESCAPED && value.bytes[k] == '"';
            out += (*out = value.bytes[k]) != '\0';
        }
        *out++ = '\0';
    }
    csv->text.count = out - csv->text.items;
    return TR_OK;
}
