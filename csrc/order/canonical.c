/* The canonical order of events: by start, end, then nodes. It makes row order irrelevant. */
#include "base/events.h"
#include "base/memory.h"
#include "order/sort.h"

static int64_t nodes_key(const tr_events *events, size_t index) {
    uint64_t first = events->source[index], second = events->target[index];
    bool swap = !events->directed && second < first;
    uint64_t key = swap ? second << 32 | first : first << 32 | second;
    return (int64_t)(key ^ (uint64_t)1 << 63);
}

static int compare(const tr_events *events, size_t one, size_t other) {
    if (events->start[one] != events->start[other])
        return events->start[one] < events->start[other] ? -1 : 1;
    if (events->end[one] != events->end[other])
        return events->end[one] < events->end[other] ? -1 : 1;
    int64_t one_key = nodes_key(events, one), other_key = nodes_key(events, other);
    return (one_key > other_key) - (one_key < other_key);
}

bool tr_is_canonical(const tr_events *events, size_t low, size_t high, bool keep_duplicates) {
    for (size_t i = low ? low : 1; i < high; i++)
        if (compare(events, i - 1, i) >= (keep_duplicates ? 1 : 0))
            return false;
    return true;
}

/* Stable sorts from the least significant key to the most. */
static void order_instant(const tr_events *events, uint32_t *order, size_t count, int64_t *keys,
                          int64_t *spare) {
    for (size_t i = 0; i < count; i++)
        keys[i] = nodes_key(events, order[i]);
    tr_sort_with(keys, order, count, spare);
    if (events->start == events->end)
        return;
    for (size_t i = 0; i < count; i++)
        keys[i] = events->end[order[i]];
    tr_sort_with(keys, order, count, spare);
}

tr_status tr_order_ties(const tr_events *events, size_t low, size_t high, uint32_t *order,
                        bool *repeats) {
    TR_VECTOR(int64_t) scratch = {0};
    for (size_t i = low; i < high; i++)
        order[i - low] = (uint32_t)i;
    for (size_t first = low, last; first < high; first = last) {
        for (last = first + 1; last < high && events->start[last] == events->start[first];)
            last++;
        size_t count = last - first, offset = first - low;
        repeats[offset] = false;
        if (count == 1)
            continue;
        if (!TR_RESERVE(scratch, 3 * count)) {
            tr_release(scratch.items);
            return TR_NO_MEMORY;
        }
        order_instant(events, order + offset, count, scratch.items, scratch.items + count);
        for (size_t i = offset + 1; i < offset + count; i++)
            repeats[i] = compare(events, order[i - 1], order[i]) == 0;
    }
    tr_release(scratch.items);
    return TR_OK;
}
