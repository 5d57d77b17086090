/* An input is a list of labels, one on each line. Two must share a code only if they are equal. */
#include "input/arrow_strings.h"

#include <assert.h>
#include <stdlib.h>

enum { MOST_LABELS = 64 };

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    tr_text labels[MOST_LABELS];
    size_t count = 0;
    for (size_t start = 0, end; start < size && count < MOST_LABELS; start = end + 1) {
        for (end = start; end < size && data[end] != '\n';)
            end++;
        /* Each has a block of its own, so that ASan sees a read past its end. */
        if (end > start)
            labels[count++] =
                (tr_text){memcpy(malloc(end - start), data + start, end - start), end - start};
    }
    tr_label_table *table = tr_label_table_new();
    /* An earlier batch of integers has left some that are their own codes. */
    int64_t integer = 77;
    uint32_t code, codes[MOST_LABELS];
    assert(tr_label_table_code_integers(table, &integer, 1, 1000, &code) == TR_OK);
    tr_arrow_strings column = {.values = labels, .count = count};
    assert(tr_label_table_code_texts(table, &column, codes) == TR_OK);
    for (size_t i = 0; i < count; i++) {
        tr_text a = labels[i];
        assert((codes[i] == code) == (a.size == 2 && !memcmp(a.bytes, "77", 2)));
        for (size_t k = i + 1; k < count; k++) {
            bool equal = a.size == labels[k].size && !memcmp(a.bytes, labels[k].bytes, a.size);
            assert((codes[i] == codes[k]) == equal);
        }
        free((void *)a.bytes);
    }
    tr_label_table_free(table);
    return 0;
}
