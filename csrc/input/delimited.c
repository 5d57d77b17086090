/* Scanning delimited text: which lines are rows, and what is wrong with them. fields.h splits them.
 *
 * No library would do. polars fills a short row with nulls, and lets a long one pass when only some
 * columns are read. Neither polars nor pyarrow splits at runs of spaces, tells the line that a row
 * came from, or says that a comment or a quoted field has swallowed what looks like a row. */
#include "input/decimal.h"
#include "input/fields.h"

static dialect dialect_of(const tr_scanner *scan, const char *end, bool last,
                          uint8_t classes[256]) {
    bool runs = scan->separator == ' ';
    memset(classes, 0, 256);
    classes[','] = classes['"'] = NEEDS_QUOTES;
    classes[' '] = classes['\t'] = runs ? PADS | ENDS_FIELD : PADS;
    if (scan->quote)
        classes[(uint8_t)scan->quote] |= QUOTES;
    if (scan->comment)
        classes[(uint8_t)scan->comment] |= MAY_MARK;
    if (scan->guess_comments)
        classes['#'] |= MAY_MARK, classes['%'] |= MAY_MARK;
    if (!runs)
        classes[(uint8_t)scan->separator] = ENDS_FIELD;
    classes['\n'] = classes['\r'] = ENDS_FIELD;
    classes[0] = BINARY;
    return (dialect){
        scan, classes, end, last, runs, scan->escape, (window){0} + (uint8_t)scan->separator};
}

static const char *line_end(const char *at) {
    while (!is_line_end(*at))
        at++;
    return at;
}

static inline const char *after_line_end(const char *at) {
    return at + 1 + (at[0] == '\r' && at[1] == '\n');
}

/* Files that were joined end to end keep their byte-order marks. */
static inline const char *record_start(const dialect *text, const char *line) {
    return skip_padding(text, memcmp(line, "\xef\xbb\xbf", 3) ? line : line + 3);
}

static inline tr_mark mark_of(const dialect *text, const char *at) {
    if (!is_a(text, *at, MAY_MARK))
        return TR_UNMARKED;
    if (!text->scan->guess_comments)
        return TR_COMMENT;
    for (char mark = *at; *at == mark;)
        at++;
    return is_a(text, *at, PADS) || is_line_end(*at) ? TR_LIKELY_COMMENT : TR_MAYBE_LABEL;
}

/* ---- The shape of a row ---- */

static inline bool has_right_width(const tr_scanner *scan, const record *row) {
    size_t least = scan->least_width ? scan->least_width : scan->width;
    return !scan->width ||
           (row->width >= least && (row->filled <= scan->width || scan->open_ended));
}

static inline bool is_sound(const tr_scanner *scan, const record *row) {
    return !row->fault && has_right_width(scan, row);
}

/* Whether it is a date, or starts as numbers and lengths of time do. */
static bool could_be_time(field value) {
    cursor text = {value.bytes, value.bytes + value.size}, rest = text;
    decimal unused;
    take(&rest, '-');
    take(&rest, '.');
    return is_digit(peek(&rest)) || tr_parse_date(text, false, &unused) != TR_TIME_BAD;
}

static bool has_time(const tr_scanner *scan, const field *fields) {
    for (size_t i = 0; i < scan->column_count; i++)
        if (scan->columns[i].may_hold_times && could_be_time(fields[i]))
            return true;
    return false;
}

/* ---- Records that need a second look. These are rare, and share one copy of the grammar. ---- */

static __attribute__((noinline)) record rescan(const dialect *text, const char *at, field *fields) {
    return scan_record(text, at, fields);
}

/* Whether more input could change what the record is. */
static bool may_go_on(const dialect *text, const record *row) {
    return row->unfinished || (row->end >= text->end && !text->last);
}

/* The line at `at` by itself: no quote in it draws in the lines below. */
static record scan_line(const dialect *text, const char *at, field *fields) {
    dialect line = *text;
    line.end = line_end(at), line.last = true;
    return rescan(&line, at, fields);
}

/* Spark and others write a quote as \". That reading is taken only where the usual one fails and
 * it does not, so a field such as "C:\data\" is safe. */
static record with_likeliest_escape(const dialect *text, const char *at, field *fields,
                                    record row) {
    row.unfinished = may_go_on(text, &row);
    if (!text->scan->guess_escape || row.unfinished || (is_sound(text->scan, &row) && !row.loose))
        return row;
    dialect escaping = *text;
    escaping.escape = '\\';
    record other = rescan(&escaping, at, fields);
    other.unfinished = may_go_on(text, &other);
    if (other.unfinished || (other.escaped && !other.loose && is_sound(text->scan, &other)))
        return other;
    return rescan(text, at, fields);
}

/* How many rows a record of several lines has swallowed, if its quotes are stray ones. A true
 * quoted text has at most a line here and there that looks like a row. */
static int64_t swallowed_rows(const dialect *text, const char *at, const char *end, field *spare) {
    int64_t lines = 0, rows = 0;
    while (at < end) {
        record line = scan_line(text, at, spare);
        lines += line.filled > 0;
        rows += has_right_width(text->scan, &line) && has_time(text->scan, spare);
        at = after_line_end(line.end);
    }
    return 2 * rows > lines ? rows - 1 : 0;
}

/* A record, and what it adds to the counts once it is known to be whole. */
typedef struct {
    record row;
    tr_sightings *sightings;
    int64_t count;
} verdict;

static verdict judge_quoted(const dialect *text, tr_scanner *scan, const char *at, field *fields,
                            record row) {
    row = with_likeliest_escape(text, at, fields, row);
    field *spare = fields + scan->column_count;
    int64_t swallowed = row.inner_lines ? swallowed_rows(text, at, row.end, spare) : 0;
    if (!swallowed || row.unfinished)
        return (verdict){row, &scan->escaped, row.escaped};
    if (is_sound(scan, &row))
        return (verdict){row, &scan->swallowed, swallowed};
    /* Only the first line is at fault. The others must not be dropped along with it. */
    return (verdict){.row = {.end = line_end(at), .fault = TR_ROW_OPEN_QUOTE}};
}

/* Behind a single mark, as in "#tag,b,soon", even a bad time does not make a line a remark. */
static bool looks_like_row(const dialect *text, const char *at, const record *row,
                           const field *fields) {
    bool tag = at[1] != at[0] && !is_blank(at[1]) && row->filled > 1;
    return has_right_width(text->scan, row) && (tag || has_time(text->scan, fields));
}

/* A line that starts with a comment mark. One such as "#tag,b,1" could be a row. */
static verdict judge_marked(const dialect *text, tr_scanner *scan, const char *at, field *fields) {
    tr_mark mark = mark_of(text, at);
    const record comment = {.end = line_end(at)};
    /* Between spaces the mark is a field by itself, and cannot be one of a column of numbers. */
    if (mark == TR_COMMENT || (mark == TR_LIKELY_COMMENT && text->runs && !scan->marked_rows))
        return (verdict){.row = comment};
    if (mark == TR_MAYBE_LABEL && scan->marked_rows) {
        verdict found = judge_quoted(text, scan, at, fields, rescan(text, at, fields));
        if (found.row.unfinished || found.sightings == &scan->swallowed)
            return found;
        if (!found.row.fault && looks_like_row(text, at, &found.row, fields))
            return (verdict){found.row, &scan->marked_taken, 1};
    }
    record line = scan_line(text, at, fields);
    return (verdict){comment, &scan->marked_left, looks_like_row(text, at, &line, fields)};
}

/* ---- Scanning ---- */

/* Where the next record starts; NULL if more input is needed to tell. */
static inline const char *after_record(const dialect *text, const record *row) {
    const char *next = after_line_end(row->end);
    /* A CR at the very end meets the padding as if that were its LF, and so waits too. */
    if (row->unfinished || (next > text->end && !text->last))
        return NULL;
    return next < text->end ? next : text->end;
}

static void add_sightings(tr_sightings *sightings, int64_t count, int64_t line, char start) {
    if (!sightings->count)
        *sightings = (tr_sightings){0, line, start};
    sightings->count += count;
}

static void unquote_all(const tr_scanner *scan, field *fields, size_t count) {
    for (size_t i = 0; i < count; i++)
        unquote(&fields[i], scan->quote, scan->guess_escape ? '\\' : scan->escape);
}

tr_status tr_scan_delimited(tr_scanner *scan, char *input, size_t size, bool last, tr_csv *csv) {
    /* The second half of the fields is spare room. */
    if (!tr_scan_start(scan, input, size, csv) || !TR_RESERVE(csv->fields, 2 * scan->column_count))
        return TR_NO_MEMORY;
    uint8_t classes[256];
    const dialect text = dialect_of(scan, input + size, last, classes);
    field *fields = csv->fields.items;
    const char *start = input;
    while (start < text.end && scan->rows < scan->max_rows) {
        const char *at = record_start(&text, start);
        verdict found = {0};
        if (mark_of(&text, at))
            found = judge_marked(&text, scan, at, fields);
        else if ((found.row = scan_record(&text, at, fields)).quoted)
            found = judge_quoted(&text, scan, at, fields, found.row);
        const record row = found.row;
        const char *next = after_record(&text, &row);
        if ((scan->too_long = (size_t)(row.end - start) > scan->longest_record) || !next)
            break;
        if (found.count)
            add_sightings(found.sightings, found.count, scan->line, *at);
        if (row.filled || row.fault) {
            int32_t fault = row.fault;
            if (!fault && !has_right_width(scan, &row))
                fault = row.width < scan->width ? row.width : row.filled;
            if (row.quoted && !fault)
                unquote_all(scan, fields, scan->column_count);
            if (!add_row(scan, csv, row.end - start, fault))
                return TR_NO_MEMORY;
        }
        scan->line += 1 + row.inner_lines;
        start = next;
    }
    scan->consumed = start - input;
    return TR_OK;
}

tr_status tr_split_record(tr_scanner *scan, char *input, size_t size, bool last, tr_csv *csv,
                          tr_mark *mark) {
    if (!TR_RESERVE(csv->fields, size < scan->column_count ? size + 1 : scan->column_count))
        return TR_NO_MEMORY;
    uint8_t classes[256];
    const dialect text = dialect_of(scan, input + size, last, classes);
    field *fields = csv->fields.items;
    const char *at = record_start(&text, input + scan->consumed);
    *mark = mark_of(&text, at);
    /* The head is all that guessing gets, so a quote that it does not close stays open. */
    dialect head = text;
    head.last = true;
    if (*mark) /* A quote in what may be a comment must not draw in the lines below. */
        head.end = line_end(at);
    record row = with_likeliest_escape(&head, at, fields, rescan(&head, at, fields));
    const char *next = after_record(&text, &row);
    if (!next)
        return TR_OK;
    size_t count = row.width < scan->column_count ? row.width : scan->column_count;
    if (!TR_RESERVE(csv->text, (size_t)(row.end - at) + 1))
        return TR_NO_MEMORY;
    unquote_all(scan, fields, count);
    char *out = csv->text.items;
    for (size_t i = 0; i < count; i++) {
        for (size_t k = 0; k < fields[i].size; k++)
            out += (*out = fields[i].bytes[k]) != '\0';
        *out++ = '\0';
    }
    csv->text.count = out - csv->text.items;
    scan->consumed = next - input;
    scan->line += 1 + row.inner_lines;
    return TR_OK;
}
