/* An input is a byte of settings, a byte for the step, and the text. */
#include "scanning.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    if (size < 2)
        return 0;
    bool keyed = data[0] & 2;
    tr_column columns[] = {
        {.position = 0, .key = keyed ? "u" : NULL, .key_size = 1},
        {.position = 1, .key = keyed ? "v" : NULL, .key_size = 1, .takes_lists = true},
        {.position = 2, .key = keyed ? "\xc3\xa9" : NULL, .key_size = 2, .takes_anything = true},
    };
    tr_scanner scan = {.columns = columns, .column_count = 3, .width = 3, .in_array = data[0] & 1};
    check_scanner(tr_scan_json, scan, data + 2, size - 2, 1 + data[1] % 64);
    return 0;
}
