/* The output of both scanners: see strict_csv.h. */
#include "input/strict_csv.h"

#include <stdio.h>

tr_csv *tr_csv_new(void) {
    return tr_allocate(1, sizeof(tr_csv));
}

void tr_csv_free(tr_csv *csv) {
    tr_release(csv->text.items);
    tr_release(csv->fields.items);
    tr_release(csv->decoded.items);
    tr_release(csv);
}

tr_text tr_csv_text(const tr_csv *csv) {
    return (tr_text){csv->text.items, csv->text.count};
}

bool tr_csv_start(tr_csv *csv, size_t columns) {
    enum { LONGEST_NAME = 24 };
    csv->text.count = 0;
    if (!TR_RESERVE(csv->text, columns * LONGEST_NAME) || !TR_RESERVE(csv->fields, columns))
        return false;
    for (size_t i = 0; i < columns; i++)
        csv->text.count += snprintf(csv->text.items + csv->text.count, LONGEST_NAME, "%zu%c", i,
                                    i + 1 < columns ? ',' : '\n');
    return true;
}

char *tr_csv_quote(char *out, field value) {
    *out++ = '"';
    for (size_t i = 0; i < value.size; i++) {
        if (value.bytes[i] == '"')
            *out++ = '"';
        *out++ = value.bytes[i];
    }
    *out++ = '"';
    return out;
}

bool tr_scan_start(tr_scanner *scan, char *input, size_t size, tr_csv *csv) {
    memset(input + size, '\n', TR_SCAN_PADDING);
    scan->rows = scan->consumed = 0;
    scan->too_long = false;
    for (size_t i = 0; i < scan->column_count; i++)
        scan->columns[i].integers = true;
    return tr_csv_start(csv, scan->column_count);
}
