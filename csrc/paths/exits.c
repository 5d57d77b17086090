#include "paths/exits.h"

static tr_nodes left_by(const tr_events *events, size_t position, uint32_t pair[2]) {
    return events->junctions ? tr_listed_junctions(events, position, true)
                             : tr_side(events, position, events->source, pair);
}

size_t tr_count_exits(const tr_events *events) {
    size_t exits = 0;
    uint32_t pair[2];
    for (size_t position = 0; position < events->count; position++)
        exits += left_by(events, position, pair).count;
    return exits;
}

/* A counting sort. The lists fill from the back, which leaves each bound at its list's start. */
bool tr_exits_list(tr_exits *exits, const tr_events *events) {
    size_t lists = tr_junction_count(events);
    size_t *bounds = exits->first = tr_allocate(lists + 1, sizeof(size_t));
    if (!bounds)
        return false;
    uint32_t pair[2];
    for (size_t event = 0; event < events->count; event++) {
        tr_nodes left = left_by(events, event, pair);
        for (size_t i = 0; i < left.count; i++)
            bounds[left.ids[i]]++;
    }
    for (size_t list = 0; list < lists; list++)
        bounds[list + 1] += bounds[list];
    if (!(exits->events = tr_allocate(bounds[lists], sizeof(uint32_t))))
        return false;
    for (size_t event = events->count; event--;) {
        tr_nodes left = left_by(events, event, pair);
        for (size_t i = 0; i < left.count; i++)
            exits->events[--bounds[left.ids[i]]] = (uint32_t)event;
    }
    return true;
}

void tr_exits_clear(tr_exits *exits) {
    tr_release(exits->first);
    tr_release(exits->events);
}
