/* Scanning JSON records, one after another or as the items of one array.
 *
 * No library would do. polars holds an array in memory whole, pyarrow reads none, and both pass
 * numbers through doubles, which rounds a time such as 1700000000.123456789. This pass streams,
 * keeps numbers as they were written, and tells the line of each broken record.
 *
 * Each function that reads returns the end of what it read, or NULL. */
#include "input/strict_csv.h"

enum { BEFORE_ARRAY, BEFORE_FIRST_ITEM, BEFORE_ITEM, AFTER_ITEM, AFTER_ARRAY };

typedef struct {
    const char *end;
    const char *failure; /* where reading stopped making sense */
    bool too_deep;
    tr_scanner *scan;
    field *fields;
} reader;

static const char *fail(reader *json, const char *at) {
    json->failure = at;
    return NULL;
}

static const char *skip_space(const reader *json, const char *at) {
    while (at < json->end && (is_blank(*at) || is_line_end(*at)))
        at++;
    return at;
}

static const char *skip_string(reader *json, const char *at) {
    for (at++; *at != '"'; at++) {
        at += *at == '\\';
        if (is_line_end(*at) || !*at)
            return fail(json, at);
    }
    return at + 1;
}

/* Numbers and words. Only those in wanted columns are judged, by `decode`. */
static const char *skip_scalar(reader *json, const char *start) {
    const char *at = start;
    while (is_digit(*at) || is_letter(*at) || *at == '-' || *at == '+' || *at == '.')
        at++;
    return at > start ? at : fail(json, at);
}

static int hex_at(const char *at) {
    int value = 0;
    for (int i = 0; i < 4; i++) {
        if (!is_digit(at[i]) && !(is_letter(at[i]) && (at[i] | 32) <= 'f'))
            return -1;
        value = value * 16 + (is_digit(at[i]) ? at[i] - '0' : (at[i] | 32) - 'a' + 10);
    }
    return value;
}

static char *put_utf8(char *out, int point) {
    static const int LEADS[] = {0, 0xc0, 0xe0, 0xf0};
    int more = (point >= 0x80) + (point >= 0x800) + (point >= 0x10000);
    *out++ = LEADS[more] | point >> 6 * more;
    while (more--)
        *out++ = 0x80 | (point >> 6 * more & 0x3f);
    return out;
}

/* The character of the escape at `*at`, which moves past it; -1 if there is none. */
static int take_escape(const char **at) {
    static const char CODES[] = "\"\\/bfnrt", MEANINGS[] = "\"\\/\b\f\n\r\t";
    const char *code = strchr(CODES, (*at)[1]);
    if (code) {
        *at += 2;
        return MEANINGS[code - CODES];
    }
    int point = (*at)[1] == 'u' ? hex_at(*at + 2) : -1;
    *at += 6;
    if (point < 0xd800 || point > 0xdfff)
        return point;
    int low = point < 0xdc00 && !memcmp(*at, "\\u", 2) ? hex_at(*at + 2) : -1;
    *at += 6;
    return low >= 0xdc00 && low <= 0xdfff ? 0x10000 + ((point & 0x3ff) << 10 | (low & 0x3ff)) : -1;
}

static bool take_run_of_digits(cursor *text) {
    const char *start = text->at;
    while (is_digit(peek(text)))
        text->at++;
    return text->at > start;
}

static bool is_number(cursor text) {
    take(&text, '-');
    bool sound = take(&text, '0') || take_run_of_digits(&text);
    if (take(&text, '.'))
        sound &= take_run_of_digits(&text);
    if (take(&text, 'e') || take(&text, 'E')) {
        if (!take(&text, '+'))
            take(&text, '-');
        sound &= take_run_of_digits(&text);
    }
    return sound && text.at == text.end;
}

static bool spells(cursor text, const char *word) {
    return (size_t)(text.end - text.at) == strlen(word) && !memcmp(text.at, word, strlen(word));
}

/* Python writes NaN and Infinity, although JSON has no such words. */
static char *decode_scalar(cursor text, char *out) {
    if (spells(text, "null") || spells(text, "NaN"))
        return out;
    bool known = is_number(text) || spells(text, "true") || spells(text, "false") ||
                 spells(text, "Infinity") || spells(text, "-Infinity");
    size_t size = text.end - text.at;
    return known ? (char *)memcpy(out, text.at, size) + size : NULL;
}

/* Writes the text that a string or scalar stands for, which is never longer. NULL if it is not
 * JSON, or if it holds a NUL where that would pass for the end of a list's item. */
static char *decode(const char *at, const char *end, char *out, bool in_list) {
    if (*at != '"')
        return decode_scalar((cursor){at, end}, out);
    for (at++, end--; at < end;) {
        if (*at != '\\') {
            *out++ = *at++;
            continue;
        }
        int point = take_escape(&at);
        if (point < 0 || (!point && in_list))
            return NULL;
        out = put_utf8(out, point);
    }
    return out;
}

static bool has_key(const tr_column *column, const char *start, const char *end) {
    enum { LONGEST_ESCAPED_KEY = 1024 };
    char plain[LONGEST_ESCAPED_KEY];
    size_t size = end - start - 2;
    if (size <= column->key_size)
        return size == column->key_size && !memcmp(start + 1, column->key, size);
    if (size > sizeof plain || !memchr(start, '\\', size))
        return false;
    return decode(start, end, plain, false) == plain + column->key_size &&
           !memcmp(plain, column->key, column->key_size);
}

/* The field for a record's value, found by its key or, without one, by its position. */
static field *field_for(const reader *json, const char *key, const char *key_end, size_t position) {
    for (size_t i = 0; i < json->scan->column_count; i++) {
        const tr_column *column = &json->scan->columns[i];
        if (key ? column->key && has_key(column, key, key_end)
                : !column->key && column->position == position)
            return &json->fields[i];
    }
    return NULL;
}

/* At depth 0 the value is a record, whose wanted members are noted. */
static const char *skip_value(reader *json, const char *at, int depth) {
    if (*at != '{' && *at != '[')
        return !depth ? fail(json, at) : *at == '"' ? skip_string(json, at) : skip_scalar(json, at);
    if ((json->too_deep = depth == TR_DEEPEST_JSON))
        return fail(json, at);
    char close = *at == '{' ? '}' : ']';
    if (*(at = skip_space(json, at + 1)) == close)
        return at + 1;
    for (size_t position = 0;; position++) {
        const char *key = close == '}' ? at : NULL, *key_end = NULL;
        if (key) {
            if (!(key_end = *key == '"' ? skip_string(json, key) : fail(json, key)))
                return NULL;
            if (*(at = skip_space(json, key_end)) != ':')
                return fail(json, at);
            at = skip_space(json, at + 1);
        }
        const char *end = skip_value(json, at, depth + 1);
        if (!end)
            return NULL;
        field *wanted = depth ? NULL : field_for(json, key, key_end, position);
        if (wanted)
            *wanted = (field){at, end - at, FIELD_RAW};
        if (*(at = skip_space(json, end)) != ',')
            return *at == close ? at + 1 : fail(json, at);
        at = skip_space(json, at + 1);
    }
}

/* Sets `fault` only if the list is sound JSON, but holds more than plain values. */
static char *decode_list(reader *json, const char *at, char *out, int32_t *fault) {
    const char *first = at = skip_space(json, at + 1);
    while (*at != ']') {
        if (at > first)
            *out++ = '\0';
        const char *end = skip_value(json, at, 1);
        char *item = out;
        if (*at == '[' || *at == '{' || (out = decode(at, end, out, true)) == item)
            *fault = TR_ROW_NESTED, out = NULL;
        if (!out)
            return NULL;
        at = skip_space(json, end);
        at = *at == ',' ? skip_space(json, at + 1) : at;
    }
    return out;
}

static field_kind kind_of(const char *start, const char *end) {
    const char *digits = start + (start < end && *start == '-'), *at = digits;
    while (at < end && is_digit(*at))
        at++;
    return at == end && is_plain_integer(start, digits, end) ? FIELD_INTEGER : FIELD_RAW;
}

/* Replaces the noted values by their text, written at `out`. Returns the row's fault. */
static int32_t decode_fields(reader *json, char *out) {
    int32_t fault = TR_ROW_BAD_JSON;
    for (size_t i = 0; i < json->scan->column_count; i++) {
        const tr_column *column = &json->scan->columns[i];
        field *value = &json->fields[i];
        if (!value->size)
            continue;
        const char *start = value->bytes;
        char *end;
        if (*start != '[' && *start != '{')
            end = decode(start, start + value->size, out, column->takes_lists);
        else if (*start == '[' && column->takes_lists)
            end = decode_list(json, start, out, &fault);
        else if (column->takes_anything)
            end = (char *)memcpy(out, start, value->size) + value->size;
        else
            return TR_ROW_NESTED;
        if (!end)
            return fault;
        *value = (field){out, end - out, kind_of(out, end)};
        out = end;
    }
    return TR_ROW_OK;
}

/* The state after the punctuation `c`, or -1 if the array has no place for it here. */
static int array_state_after(int state, char c) {
    if (c == '[' && (state == BEFORE_ARRAY || state == AFTER_ARRAY))
        return BEFORE_FIRST_ITEM;
    if (c == ']' && (state == BEFORE_FIRST_ITEM || state == AFTER_ITEM))
        return AFTER_ARRAY;
    return c == ',' && state == AFTER_ITEM ? BEFORE_ITEM : -1;
}

static int32_t failure_of(const reader *json) {
    if (json->too_deep)
        return TR_ROW_TOO_DEEP;
    return json->failure >= json->end ? TR_ROW_CUT_JSON : TR_ROW_BAD_JSON;
}

/* Reads one record or, failing that, the rest of its line. Stays put if more input is needed. */
static const char *scan_record(reader *json, const char *start, bool last, tr_csv *csv) {
    tr_scanner *scan = json->scan;
    memset(json->fields, 0, scan->column_count * sizeof *json->fields);
    json->too_deep = false;
    bool expected = !scan->in_array || scan->array_state == BEFORE_FIRST_ITEM ||
                    scan->array_state == BEFORE_ITEM;
    const char *end = expected ? skip_value(json, start, 0) : fail(json, start);
    bool broken = !end;
    if (broken)
        for (end = start; !is_line_end(*end) && !(scan->in_array && end > start);)
            end++;
    const char *reached = broken && json->failure > end ? json->failure : end;
    scan->too_long = (size_t)(reached - start) > scan->longest_record;
    if (scan->too_long || (broken && reached >= json->end && !last))
        return start;
    if (!TR_RESERVE(csv->decoded, (size_t)(end - start) + TR_SCAN_PADDING))
        return NULL;
    int32_t fault = broken ? failure_of(json) : decode_fields(json, csv->decoded.items);
    scan->array_state = AFTER_ITEM;
    return add_row(scan, csv, end - start, fault) ? end : NULL;
}

tr_status tr_scan_json(tr_scanner *scan, char *input, size_t size, bool last, tr_csv *csv) {
    if (!tr_scan_start(scan, input, size, csv))
        return TR_NO_MEMORY;
    reader json = {.end = input + size, .scan = scan, .fields = csv->fields.items};
    const char *at = input;
    while (at < json.end && scan->rows < scan->max_rows) {
        const char *next = skip_space(&json, at);
        int state = scan->in_array ? array_state_after(scan->array_state, *at) : -1;
        if (next > at) /* A CR at the very end waits for its LF. */
            next -= next == json.end && next[-1] == '\r' && !last;
        else if (state >= 0)
            scan->array_state = state, next++;
        else if (!(next = scan_record(&json, at, last, csv)))
            return TR_NO_MEMORY;
        if (next == at)
            break;
        scan->line += count_lines(at, next);
        at = next;
    }
    scan->consumed = at - input;
    scan->array_is_open =
        scan->in_array && last && at == json.end && scan->array_state != AFTER_ARRAY;
    return TR_OK;
}
