/* What the targets of both scanners check: a scan in small blocks gives what a scan of the whole
 * input gives, and that is strict CSV of as many rows as the scanner reports. */
#include "input/strict_csv.h"

#include <assert.h>
#include <stdio.h>
#include <stdlib.h>

enum { MOST_ROWS = 64, LONGEST_RECORD = 1 << 20 };

typedef tr_status scan_function(tr_scanner *, char *, size_t, bool, tr_csv *);

/* A copy of exactly the size that a scanner is promised, so that ASan sees any step beyond. */
static char *padded_copy(const uint8_t *data, size_t size) {
    char *copy = memcpy(malloc(size + TR_SCAN_PADDING), data, size);
    memset(copy + size, '\n', TR_SCAN_PADDING);
    return copy;
}

static const char *after_field(const char *at, const tr_column *column) {
    const char *start = at;
    if (*at == '"') {
        for (at++; *at != '"' || at[1] == '"'; at++)
            at += *at == '"';
        at++;
    } else {
        for (; *at != ',' && *at != '\n'; at++)
            assert(*at != '"' && *at != '\r');
    }
    for (start += *start == '-'; column->integers && start < at; start++)
        assert(is_digit(*start));
    return at;
}

static void write_rows(const tr_scanner *scan, tr_text csv, FILE *log) {
    const char *at = (const char *)memchr(csv.bytes, '\n', csv.size) + 1;
    for (size_t row = 0; row < scan->rows; row++) {
        const char *start = at;
        for (size_t i = 0; i < scan->column_count; i++, at++) {
            at = after_field(at, &scan->columns[i]);
            assert(*at == (i + 1 < scan->column_count ? ',' : '\n'));
        }
        fprintf(log, "line %ld, fault %d: ", scan->lines[row], scan->faults[row]);
        fwrite(start, 1, at - start, log);
    }
    assert(at == csv.bytes + csv.size);
}

/* All that the scans report, as text. Each is given `step` bytes more than the one before. */
static tr_text scan_in_steps(scan_function *scan_block, tr_scanner scan, const uint8_t *data,
                             size_t size, size_t step) {
    int64_t lines[MOST_ROWS];
    int32_t faults[MOST_ROWS];
    scan.lines = lines, scan.faults = faults, scan.line = 1;
    scan.longest_record = LONGEST_RECORD;
    scan.max_rows = step < MOST_ROWS ? step : MOST_ROWS;
    tr_text report;
    FILE *log = open_memstream((char **)&report.bytes, &report.size);
    tr_csv *csv = tr_csv_new();
    size_t start = 0, end = 0;
    do {
        end = size - end < step ? size : end + step;
        char *block = padded_copy(data + start, end - start);
        assert(scan_block(&scan, block, end - start, end == size, csv) == TR_OK);
        assert(scan.consumed <= end - start && (scan.consumed || end < size || start == size));
        write_rows(&scan, tr_csv_text(csv), log);
        start += scan.consumed;
        free(block);
    } while (start < size);
    tr_sightings seen[] = {scan.marked_taken, scan.marked_left, scan.swallowed, scan.escaped};
    for (size_t i = 0; i < sizeof seen / sizeof *seen; i++)
        fprintf(log, "%ld from line %ld\n", seen[i].count, seen[i].first_line);
    fprintf(log, "ends on line %ld, open: %d\n", scan.line, scan.array_is_open);
    tr_csv_free(csv);
    fclose(log);
    return report;
}

static void check_scanner(scan_function *scan_block, tr_scanner scan, const uint8_t *data,
                          size_t size, size_t step) {
    tr_text whole = scan_in_steps(scan_block, scan, data, size, SIZE_MAX);
    tr_text stepped = scan_in_steps(scan_block, scan, data, size, step);
    if (whole.size != stepped.size || memcmp(whole.bytes, stepped.bytes, whole.size)) {
        fprintf(stderr, "Whole:\n%s\nIn steps of %zu:\n%s", whole.bytes, step, stepped.bytes);
        abort();
    }
    free((void *)whole.bytes);
    free((void *)stepped.bytes);
}
