/* How long arrivals wait for the next departure, which tells a sweep what range of δt matters. */
#include "plan/departures.h"

enum { LOOKAHEAD = 16 };

typedef struct {
    int64_t time;
    uint32_t position; /* its low bits, enough to tell an event from its own departure */
    bool exists;
} next_departure;

struct tr_waits {
    uint64_t min_wait;
    next_departure *nodes;
    tr_departures waiting;
    TR_VECTOR(int64_t) found;
};

tr_waits *tr_waits_new(uint32_t nodes, uint64_t min_wait) {
    tr_waits *waits = tr_allocate(1, sizeof *waits);
    if (waits && (waits->nodes = tr_allocate(nodes, sizeof *waits->nodes))) {
        waits->min_wait = min_wait;
        return waits;
    }
    tr_release(waits);
    return NULL;
}

void tr_waits_free(tr_waits *waits) {
    tr_departures_clear(&waits->waiting);
    tr_release(waits->found.items);
    tr_release(waits->nodes);
    tr_release(waits);
}

static bool measure(tr_waits *waits, const tr_events *events, size_t position) {
    uint32_t pair[2], own = (uint32_t)(events->first_position + position);
    int64_t arrival = tr_arrival(events, position);
    tr_nodes targets = tr_targets(events, position, pair);
    for (size_t i = 0; i < targets.count; i++) {
        next_departure next = waits->nodes[targets.ids[i]];
        if (next.exists && next.position != own &&
            !TR_PUSH(waits->found, (int64_t)tr_gap(arrival, next.time)))
            return false;
    }
    return true;
}

tr_status tr_waits_run(tr_waits *waits, const tr_events *events, uint64_t stride,
                       const int64_t **found, size_t *count) {
    waits->found.count = 0;
    for (size_t first = 0, stop; first < events->count; first = stop) {
        stop = tr_instant_end(events, first);
        for (size_t position = first; position < stop; position++) {
            tr_prefetch_nodes(events, position + LOOKAHEAD, waits->nodes, sizeof *waits->nodes);
            uint32_t own = (uint32_t)(events->first_position + position);
            if (!tr_departures_add_event(&waits->waiting, events, position, own))
                return TR_NO_MEMORY;
        }
        tr_departing next;
        while (
            tr_departures_take(&waits->waiting, tr_arrival(events, first), waits->min_wait, &next))
            waits->nodes[next.node] = (next_departure){next.time, next.value, true};
        for (size_t position = first; position < stop; position++)
            if ((events->first_position + position) % stride == 0 &&
                !measure(waits, events, position))
                return TR_NO_MEMORY;
    }
    *found = waits->found.items;
    *count = waits->found.count;
    return TR_OK;
}
