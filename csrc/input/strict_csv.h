/* Writing the strict CSV that polars is given: commas, LF, and quotes only where needed. */
#ifndef TR_INPUT_STRICT_CSV_H
#define TR_INPUT_STRICT_CSV_H

#include "input/characters.h"

enum { SHORT_FIELD = 32 };

typedef enum {
    FIELD_INTEGER, /* empty, or an integer as it would be printed */
    FIELD_PLAIN,   /* no comma, quote or line end */
    FIELD_RAW,     /* anything */
    FIELD_DOUBLED, /* as it stands between quotes, with each quote in it written twice */
    FIELD_ESCAPED, /* the same, or with the escape character before such a quote */
} field_kind;

typedef struct {
    const char *bytes;
    size_t size;
    field_kind kind;
} field;

struct tr_csv {
    TR_VECTOR(char) text;
    TR_VECTOR(field) fields; /* of the record being scanned */
    TR_VECTOR(char) decoded; /* what those fields point to, where the input will not do */
};

/* Empties the text and writes a header, which keeps polars from taking the first field for a
 * byte-order mark or for the signature of a compressed file. */
bool tr_csv_start(tr_csv *csv, size_t columns);
/* Writes `value`, quoted, at `out`, which has room for twice its size and 2. Returns the end. */
char *tr_csv_quote(char *out, field value);

/* Starts a scan, and puts a line end after its input so that loops need no other bound. */
bool tr_scan_start(tr_scanner *scan, char *input, size_t size, tr_csv *csv);

/* Whether the digits, after any minus sign, are an integer of 64 bits as it would be printed. */
static inline bool is_plain_integer(const char *start, const char *digits, const char *end) {
    return end > digits && end - digits <= 18 && (*digits != '0' || end - start == 1);
}

/* Adds `csv->fields` as a row. They have been unquoted, hold at most `size` bytes, and are followed
 * by padding. */
static inline bool add_row(tr_scanner *scan, tr_csv *csv, size_t size, int32_t fault) {
    size_t columns = scan->column_count;
    if (!TR_RESERVE(csv->text, csv->text.count + 2 * size + 3 * columns + TR_SCAN_PADDING))
        return false;
    const field *fields = csv->fields.items;
    char *out = csv->text.items + csv->text.count;
    for (size_t i = 0; i < columns; i++) {
        /* Not copied as a whole: one wide load of what was just stored in parts would stall. */
        const field *value = &fields[i];
        size_t length = fault ? 0 : value->size;
        if (length && value->kind != FIELD_INTEGER)
            scan->columns[i].integers = false;
        if (length && value->kind == FIELD_RAW) {
            out = tr_csv_quote(out, *value);
        } else if (length) {
            /* A copy of constant size needs no call. */
            memcpy(out, value->bytes, SHORT_FIELD);
            if (length > SHORT_FIELD)
                memcpy(out, value->bytes, length);
            out += length;
        }
        *out++ = ',';
    }
    out[-1] = '\n';
    csv->text.count = out - csv->text.items;
    scan->lines[scan->rows] = scan->line;
    scan->faults[scan->rows++] = fault;
    return true;
}

/* LF, CRLF and a lone CR each end a line. */
static inline int64_t count_lines(const char *start, const char *end) {
    int64_t lines = 0;
    for (; start < end; start++)
        lines += *start == '\n' || (*start == '\r' && start[1] != '\n');
    return lines;
}

#endif
