/* The canonical order of events: by start, end, nodes, then trip. It makes row order irrelevant. */
#include "base/events.h"
#include "base/memory.h"
#include "order/sort.h"

static int64_t nodes_key(const tr_events *events, size_t index) {
    uint64_t first = events->source[index], second = events->target[index];
    bool swap = !events->directed && second < first;
    uint64_t key = swap ? second << 32 | first : first << 32 | second;
    return (int64_t)(key ^ (uint64_t)1 << 63);
}

/* For two events that start together. */
static bool are_equal(const tr_events *events, size_t one, size_t other) {
    return events->end[one] == events->end[other] &&
           nodes_key(events, one) == nodes_key(events, other) &&
           (!events->trip || events->trip[one] == events->trip[other]);
}

/* Stable sorts from the least significant key to the most. */
static void order_instant(const tr_events *events, uint32_t *order, size_t count, int64_t *keys,
                          int64_t *spare) {
    if (events->trip) {
        for (size_t i = 0; i < count; i++)
            keys[i] = events->trip[order[i]];
        tr_sort_with(keys, order, count, spare);
    }
    for (size_t i = 0; i < count; i++)
        keys[i] = nodes_key(events, order[i]);
    tr_sort_with(keys, order, count, spare);
    if (!events->delayed)
        return;
    for (size_t i = 0; i < count; i++)
        keys[i] = events->end[order[i]];
    tr_sort_with(keys, order, count, spare);
}

tr_status tr_order_ties(const tr_events *events, uint32_t *order, bool *repeats) {
    TR_VECTOR(int64_t) scratch = {0};
    for (size_t i = 0; i < events->count; i++)
        order[i] = (uint32_t)i;
    for (size_t first = 0, stop; first < events->count; first = stop) {
        stop = first + 1;
        while (stop < events->count && events->start[stop] == events->start[first])
            stop++;
        size_t count = stop - first;
        repeats[first] = false;
        if (count == 1)
            continue;
        if (!TR_RESERVE(scratch, 3 * count)) {
            tr_release(scratch.items);
            return TR_NO_MEMORY;
        }
        order_instant(events, order + first, count, scratch.items, scratch.items + count);
        for (size_t i = first + 1; i < stop; i++)
            repeats[i] = are_equal(events, order[i - 1], order[i]);
    }
    tr_release(scratch.items);
    return TR_OK;
}
