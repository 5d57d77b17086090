/* An input is a separator, a byte of settings, a byte for the width and the step, and the text. */
#include "scanning.h"

static void split_all(tr_scanner scan, const uint8_t *data, size_t size) {
    scan.columns = NULL, scan.width = 0, scan.longest_record = LONGEST_RECORD;
    char *input = padded_copy(data, size);
    tr_csv *csv = tr_csv_new();
    while (scan.consumed < size) {
        size_t start = scan.consumed;
        tr_mark mark;
        assert(tr_split_record(&scan, input, size, true, csv, &mark) == TR_OK);
        assert(scan.consumed > start && scan.consumed <= size);
    }
    tr_csv_free(csv);
    free(input);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    if (size < 3 || !data[0] || data[0] > 127 || data[0] == '"' || is_line_end(data[0]))
        return 0;
    unsigned settings = data[1];
    size_t width = 1 + data[2] % 4;
    tr_column columns[] = {{.position = 0}, {.position = width - 1, .may_hold_times = true}};
    tr_scanner scan = {
        .columns = columns + (width == 1),
        .column_count = width == 1 ? 1 : 2,
        .width = width,
        .least_width = settings >> 6 & 1,
        .separator = data[0],
        .quote = "\"\"'"[settings & 3],
        .escape = (settings & 5) == 5 ? '\\' : 0,
        .guess_escape = !(settings & 4),
        .comment = (settings & 24) == 24 ? ';' : 0,
        .guess_comments = !(settings & 8),
        .marked_rows = settings & 16,
        .open_ended = settings & 32,
    };
    check_scanner(tr_scan_delimited, scan, data + 3, size - 3, 1 + data[2] / 4);
    split_all(scan, data + 3, size - 3);
    return 0;
}
