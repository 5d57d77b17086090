/* A stable radix sort of one batch. numpy's stable sort of 64-bit keys is four times slower. */
#include "order/sort.h"

#include "base/events.h"
#include "base/memory.h"

#include <string.h>

enum { INSERTION_UP_TO = 24, MOST_BITS = 10 };

static void insertion_sort(int64_t *keys, uint32_t *rows, size_t count) {
    for (size_t i = 1; i < count; i++) {
        int64_t key = keys[i];
        uint32_t row = rows[i];
        size_t place = i;
        for (; place && keys[place - 1] > key; place--) {
            keys[place] = keys[place - 1];
            rows[place] = rows[place - 1];
        }
        keys[place] = key;
        rows[place] = row;
    }
}

/* By the leading bits of each key's distance from the least, so clustered times cost no more. */
static void radix_sort(int64_t *keys, uint32_t *rows, size_t count, int64_t *spare_keys,
                       uint32_t *spare_rows) {
    if (count <= INSERTION_UP_TO) {
        insertion_sort(keys, rows, count);
        return;
    }
    int64_t least = keys[0], most = keys[0];
    for (size_t i = 1; i < count; i++) {
        least = keys[i] < least ? keys[i] : least;
        most = keys[i] > most ? keys[i] : most;
    }
    if (least == most)
        return;
    int bits = 63 - __builtin_clzll(count);
    bits = bits < MOST_BITS ? bits : MOST_BITS;
    int shift = 64 - __builtin_clzll(tr_gap(least, most)) - bits;
    shift = shift > 0 ? shift : 0;

    size_t bins = (size_t)1 << bits;
    uint32_t cursors[(1 << MOST_BITS) + 1];
    memset(cursors, 0, (bins + 1) * sizeof *cursors);
    for (size_t i = 0; i < count; i++)
        cursors[(tr_gap(least, keys[i]) >> shift) + 1]++;
    for (size_t bin = 1; bin < bins; bin++)
        cursors[bin] += cursors[bin - 1];
    for (size_t i = 0; i < count; i++) {
        uint32_t place = cursors[tr_gap(least, keys[i]) >> shift]++;
        spare_keys[place] = keys[i];
        spare_rows[place] = rows[i];
    }
    memcpy(keys, spare_keys, count * sizeof *keys);
    memcpy(rows, spare_rows, count * sizeof *rows);
    for (size_t bin = 0, low = 0; bin < bins; low = cursors[bin++])
        if (cursors[bin] - low > 1)
            radix_sort(keys + low, rows + low, cursors[bin] - low, spare_keys, spare_rows);
}

void tr_sort_with(int64_t *keys, uint32_t *rows, size_t count, int64_t *spare) {
    radix_sort(keys, rows, count, spare, (uint32_t *)(spare + count));
}

tr_status tr_sort(int64_t *keys, uint32_t *rows, size_t count) {
    int64_t *spare = tr_allocate(count, sizeof *keys + sizeof *rows);
    if (!spare)
        return TR_NO_MEMORY;
    tr_sort_with(keys, rows, count, spare);
    tr_release(spare);
    return TR_OK;
}
