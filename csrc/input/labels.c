/* Listing labels as text, in order of their bytes.
 *
 * Labels often share a long prefix, which makes comparing them slow. A radix sort, most significant
 * byte first, instead looks at each byte once, through keys that hold seven at a time. */
#include "base/prefetch.h"
#include "input/csv.h"
#include "input/names.h"

#include <stdlib.h>

enum { KEY_BYTES = 7, LONGEST_INTEGER = 20, FEW = 48, DEEPEST = 40 };

typedef struct __attribute__((packed)) {
    uint64_t key;
    uint32_t code;
} entry;

static tr_text label_of(const tr_names *names, uint32_t code, char digits[LONGEST_INTEGER]) {
    int64_t key = names->keys.items[code];
    if (names->is_text.items[code])
        return text_at(names, key);
    char *end = digits + LONGEST_INTEGER, *start = end;
    uint64_t rest = key < 0 ? -(uint64_t)key : (uint64_t)key;
    do
        *--start = '0' + rest % 10;
    while (rest /= 10);
    if (key < 0)
        *--start = '-';
    return (tr_text){start, end - start};
}

/* Seven bytes from `offset`, then how many of them there are, so that a prefix sorts first. */
static uint64_t key_at(const tr_names *names, uint32_t code, size_t offset) {
    char digits[LONGEST_INTEGER];
    tr_text label = label_of(names, code, digits);
    size_t size = label.size <= offset ? 0 : label.size - offset;
    size = size < KEY_BYTES ? size : KEY_BYTES;
    uint64_t key = size;
    for (size_t i = 0; i < size; i++)
        key |= (uint64_t)(uint8_t)label.bytes[offset + i] << (56 - 8 * i);
    return key;
}

static int compare_entries(const void *left, const void *right, void *names) {
    const entry *a = left, *b = right;
    if (a->key != b->key)
        return a->key < b->key ? -1 : 1;
    char a_digits[LONGEST_INTEGER], b_digits[LONGEST_INTEGER];
    tr_text x = label_of(names, a->code, a_digits), y = label_of(names, b->code, b_digits);
    int order = memcmp(x.bytes, y.bytes, x.size < y.size ? x.size : y.size);
    return order ? order : (x.size > y.size) - (x.size < y.size);
}

static uint64_t differing_bits(const entry *entries, size_t count) {
    uint64_t bits = 0;
    for (size_t i = 1; i < count; i++)
        bits |= entries[i].key ^ entries[0].key;
    return bits;
}

/* The labels agree before `offset`, where their keys start. `spare` has room for as many. */
static void sort_entries(tr_names *names, entry *entries, entry *spare, size_t count, size_t offset,
                         int depth) {
    if (count <= FEW || depth == DEEPEST) {
        qsort_r(entries, count, sizeof *entries, compare_entries, names);
        return;
    }
    uint64_t bits;
    while (!(bits = differing_bits(entries, count))) {
        offset += KEY_BYTES;
        for (size_t i = 0; i < count; i++)
            entries[i].key = key_at(names, entries[i].code, offset);
    }
    int shift = (63 - __builtin_clzll(bits)) / 8 * 8;
    uint32_t ends[257] = {0};
    for (size_t i = 0; i < count; i++)
        ends[(entries[i].key >> shift & 255) + 1]++;
    for (int byte = 1; byte < 256; byte++)
        ends[byte] += ends[byte - 1];
    for (size_t i = 0; i < count; i++)
        spare[ends[entries[i].key >> shift & 255]++] = entries[i];
    memcpy(entries, spare, count * sizeof *entries);
    for (size_t byte = 0, start = 0; byte < 256; start = ends[byte++])
        if (ends[byte] - start > 1)
            sort_entries(names, entries + start, spare, ends[byte] - start, offset, depth + 1);
}

tr_status tr_names_sort_texts(tr_names *names, uint32_t *order) {
    size_t count = names->keys.count;
    entry *entries = tr_allocate(2 * count, sizeof *entries);
    if (!entries)
        return TR_NO_MEMORY;
    for (size_t code = 0; code < count; code++)
        entries[code] = (entry){key_at(names, code, 0), code};
    sort_entries(names, entries, entries + count, count, 0, 0);
    for (size_t i = 0; i < count; i++)
        order[i] = entries[i].code;
    tr_release(entries);
    return TR_OK;
}

tr_status tr_names_write(const tr_names *names, const uint32_t *codes, size_t count, tr_csv *csv) {
    enum { LOOKAHEAD = 16 };
    if (!tr_csv_start(csv, 1))
        return TR_NO_MEMORY;
    for (size_t i = 0; i < count; i++) {
        if (i + 2 * LOOKAHEAD < count) {
            tr_prefetch(&names->keys.items[codes[i + 2 * LOOKAHEAD]]);
            tr_prefetch(&names->is_text.items[codes[i + 2 * LOOKAHEAD]]);
            if (names->is_text.items[codes[i + LOOKAHEAD]])
                tr_prefetch(&names->records.items[names->keys.items[codes[i + LOOKAHEAD]]]);
        }
        char digits[LONGEST_INTEGER];
        tr_text label = label_of(names, codes[i], digits);
        if (!TR_RESERVE(csv->text, csv->text.count + 2 * label.size + 3))
            return TR_NO_MEMORY;
        char *end = tr_csv_quote(csv->text.items + csv->text.count,
                                 (field){label.bytes, label.size, FIELD_RAW});
        *end++ = '\n';
        csv->text.count = end - csv->text.items;
    }
    return TR_OK;
}
