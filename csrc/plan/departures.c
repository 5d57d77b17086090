#include "plan/departures.h"

#include <string.h>

enum { ARITY = 4 };

bool tr_departures_add(tr_departures *departures, tr_departing departing) {
    size_t queued = departures->queue.count - departures->head;
    if (!queued || departing.time <= departures->queue.items[departures->queue.count - 1].time) {
        if (departures->head > queued) {
            memmove(departures->queue.items, departures->queue.items + departures->head,
                    queued * sizeof departing);
            departures->queue.count = queued;
            departures->head = 0;
        }
        return TR_PUSH(departures->queue, departing);
    }
    if (!TR_PUSH(departures->heap, departing))
        return false;
    tr_departing *heap = departures->heap.items;
    size_t place = departures->heap.count - 1;
    for (; place && heap[(place - 1) / ARITY].time < departing.time; place = (place - 1) / ARITY)
        heap[place] = heap[(place - 1) / ARITY];
    heap[place] = departing;
    return true;
}

bool tr_departures_add_event(tr_departures *departures, const tr_events *events, size_t position,
                             uint32_t value) {
    uint32_t pair[2];
    tr_nodes sources = tr_sources(events, position, pair);
    for (size_t i = 0; i < sources.count; i++) {
        tr_departing departing = {tr_departure(events, position), sources.ids[i], value};
        if (!tr_departures_add(departures, departing))
            return false;
    }
    return true;
}

static void remove_top(tr_departures *departures) {
    tr_departing *heap = departures->heap.items;
    size_t count = --departures->heap.count, place = 0;
    for (size_t child = 1; child < count; child = place * ARITY + 1) {
        size_t latest = child, stop = child + ARITY < count ? child + ARITY : count;
        while (++child < stop)
            latest = heap[child].time > heap[latest].time ? child : latest;
        if (heap[latest].time <= heap[count].time)
            break;
        heap[place] = heap[latest];
        place = latest;
    }
    heap[place] = heap[count];
}

bool tr_departures_take(tr_departures *departures, int64_t arrival, uint64_t min_wait,
                        tr_departing *taken) {
    bool queued = departures->head < departures->queue.count;
    const tr_departing *latest = queued ? departures->queue.items + departures->head : NULL;
    if (departures->heap.count && (!queued || departures->heap.items[0].time > latest->time)) {
        latest = departures->heap.items;
        queued = false;
    }
    if (!latest || latest->time < arrival || tr_gap(arrival, latest->time) < min_wait)
        return false;
    *taken = *latest;
    if (queued)
        departures->head++;
    else
        remove_top(departures);
    return true;
}

size_t tr_departures_export(const tr_departures *departures, tr_departing *out) {
    size_t queued = departures->queue.count - departures->head;
    for (size_t i = 0; out && i < queued; i++)
        out[i] = departures->queue.items[departures->head + i];
    for (size_t i = 0; out && i < departures->heap.count; i++)
        out[queued + i] = departures->heap.items[i];
    return queued + departures->heap.count;
}

void tr_departures_clear(tr_departures *departures) {
    tr_release(departures->queue.items);
    tr_release(departures->heap.items);
}
