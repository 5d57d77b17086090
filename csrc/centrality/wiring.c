/* Making the circuit, in one pass forward in time.
 *
 * A departure follows the arrivals in a window that slides. As in the planner, the window is a
 * queue of two stacks, so an arrival costs at most two gates, and nothing is ever subtracted:
 *
 *   recent: the latest arrivals, newest first, with their union and the node's origin beside them;
 *   old:    the others, oldest first, each united with all newer ones of this stack.
 *
 * The two are disjoint, so every walk is counted once. */
#include "base/pool.h"
#include "centrality/gate.h"
#include "plan/departures.h"

typedef struct {
    int64_t recent_from;  /* the first time in `recent` */
    uint32_t recent, old; /* lists of gates */
    uint32_t recent_union;
} arrival_window;

struct tr_wiring {
    tr_events events; /* mirrored, so that a position is an index and time runs forward */
    tr_rule rule;
    bool waits_lapse;
    tr_gate *gates;
    tr_circuit_size size;
    size_t position;
    size_t placed; /* how many of the last gates have slots */
    TR_VECTOR(uint32_t) free_slots;
    uint32_t instant;
    arrival_window *windows;
    tr_pool arrivals;
    tr_departures under_way; /* as (~end, event, gate) */
    tr_status status;
};

/* Some walks, and the node at which they wait for an event. */
typedef struct {
    uint32_t gate, visited;
} gate_input;

tr_wiring *tr_wiring_new(const tr_events *events, const tr_rule *rule, tr_gate *gates) {
    tr_wiring *wiring = tr_allocate(1, sizeof *wiring);
    arrival_window *windows = tr_allocate(events->nodes, sizeof *windows);
    if (!wiring || !windows) {
        tr_release(wiring);
        tr_release(windows);
        return NULL;
    }
    *wiring = (tr_wiring){.events = *events, .rule = *rule, .gates = gates, .windows = windows};
    wiring->events.mirrored = true;
    wiring->size.gates = wiring->size.slots = tr_origin(events->nodes);
    wiring->waits_lapse =
        events->count &&
        tr_gap(events->start[0], events->start[events->count - 1]) > rule->max_wait;
    for (uint32_t node = 0; node < events->nodes; node++) {
        windows[node].recent_union = tr_origin(node);
        if (gates)
            gates[tr_origin(node)].slot = tr_origin(node);
    }
    return wiring;
}

void tr_wiring_free(tr_wiring *wiring) {
    tr_departures_clear(&wiring->under_way);
    tr_release(wiring->arrivals.entries.items);
    tr_release(wiring->free_slots.items);
    tr_release(wiring->windows);
    tr_release(wiring);
}

/* After a failure this gives gate 0, so callers need not check each step. */
static uint32_t new_gate(tr_wiring *wiring, uint32_t event) {
    if (wiring->size.gates >= TR_MOST_GATES)
        wiring->status = TR_TOO_LARGE;
    if (wiring->status)
        return 0;
    if (wiring->gates)
        wiring->gates[wiring->size.gates] = (tr_gate){.event = event, .instant = wiring->instant};
    return (uint32_t)wiring->size.gates++;
}

static uint32_t connect(tr_wiring *wiring, uint32_t number, const gate_input inputs[2]) {
    for (uint32_t side = 0; side < 2 && wiring->gates; side++) {
        wiring->gates[number].inputs[side] = inputs[side].gate;
        wiring->gates[number].visited[side] = inputs[side].visited;
    }
    return number;
}

static uint32_t unite(tr_wiring *wiring, uint32_t one, uint32_t other) {
    if (!other)
        return one;
    const gate_input inputs[2] = {{one, TR_NONE}, {other, TR_NONE}};
    return connect(wiring, new_gate(wiring, TR_NONE), inputs);
}

static bool has_lapsed(const tr_wiring *wiring, int64_t arrival, int64_t now) {
    return tr_gap(arrival, now) > wiring->rule.max_wait;
}

/* The top of the old stack. */
static uint32_t old_union(const tr_wiring *wiring, const arrival_window *window) {
    return window->old ? wiring->arrivals.entries.items[window->old].value : 0;
}

static arrival_window *slide(tr_wiring *wiring, uint32_t node, int64_t now) {
    arrival_window *window = wiring->windows + node;
    tr_pool *pool = &wiring->arrivals;
    while (window->old && has_lapsed(wiring, pool->entries.items[window->old].time, now))
        tr_pool_pop(pool, &window->old);
    if (!window->recent || !has_lapsed(wiring, window->recent_from, now))
        return window;
    while (window->recent && !has_lapsed(wiring, pool->entries.items[window->recent].time, now)) {
        uint32_t index = window->recent;
        tr_entry *entry = pool->entries.items + index;
        entry->value = unite(wiring, entry->value, old_union(wiring, window));
        window->recent = entry->next;
        entry->next = window->old;
        window->old = index;
    }
    while (window->recent)
        tr_pool_pop(pool, &window->recent);
    window->recent_union = tr_origin(node);
    return window;
}

static void arrive(tr_wiring *wiring, size_t event, uint32_t gate) {
    int64_t now = wiring->events.end[event];
    uint32_t pair[2];
    tr_nodes targets = tr_side(&wiring->events, event, wiring->events.target, pair);
    for (size_t i = 0; i < targets.count; i++) {
        arrival_window *window = slide(wiring, targets.ids[i], now);
        window->recent_union = unite(wiring, window->recent_union, gate);
        if (!wiring->waits_lapse)
            continue;
        if (!window->recent)
            window->recent_from = now;
        window->recent = tr_pool_add(&wiring->arrivals, (tr_entry){now, gate, window->recent});
        if (!window->recent)
            wiring->status = TR_NO_MEMORY;
    }
}

/* Brings what waits at the event's sources down to the two inputs of its gate. */
static void gather(tr_wiring *wiring, size_t event, gate_input inputs[2]) {
    uint32_t pair[2];
    wiring->size.arrivals += tr_side(&wiring->events, event, wiring->events.target, pair).count;
    tr_nodes sources = tr_side(&wiring->events, event, wiring->events.source, pair);
    for (size_t i = 0; i < sources.count; i++) {
        uint32_t node = sources.ids[i];
        const arrival_window *window = slide(wiring, node, wiring->events.start[event]);
        uint32_t recent = window->recent_union, old = old_union(wiring, window);
        if (sources.count == 1) {
            inputs[0] = (gate_input){recent, node};
            inputs[1] = (gate_input){old, node};
            return;
        }
        if (i > 1)
            inputs[0] = (gate_input){connect(wiring, new_gate(wiring, TR_NONE), inputs), TR_NONE};
        inputs[i > 0] = (gate_input){unite(wiring, recent, old), node};
    }
}

static void wire_event(tr_wiring *wiring, size_t event) {
    gate_input inputs[2] = {0};
    gather(wiring, event, inputs);
    uint32_t gate = connect(wiring, new_gate(wiring, (uint32_t)event), inputs);
    tr_departing hop = {~wiring->events.end[event], (uint32_t)event, gate};
    if (!tr_departures_add(&wiring->under_way, hop))
        wiring->status = TR_NO_MEMORY;
}

/* Events that can follow each other within their instant all arrive before any of them leaves.
 * Their gates then read gates that come after them, which makes cycles. */
static void wire_chaining(tr_wiring *wiring, size_t first, size_t stop) {
    size_t first_gate = wiring->size.gates;
    for (size_t event = first; event < stop; event++)
        new_gate(wiring, (uint32_t)event);
    for (size_t event = first; event < stop && !wiring->status; event++)
        arrive(wiring, event, (uint32_t)(first_gate + event - first));
    for (size_t event = first; event < stop && !wiring->status; event++) {
        gate_input inputs[2] = {0};
        gather(wiring, event, inputs);
        connect(wiring, (uint32_t)(first_gate + event - first), inputs);
    }
}

/* Wires one event, or all that must be wired together; returns the next position. */
static size_t wire_next(tr_wiring *wiring, size_t first) {
    const tr_events *events = &wiring->events;
    int64_t now = events->start[first];
    if (now != events->start[wiring->instant])
        wiring->instant = (uint32_t)first;
    tr_departing hop;
    while (tr_departures_take(&wiring->under_way, ~now, wiring->rule.min_wait, &hop))
        arrive(wiring, hop.node, hop.value);
    size_t stop = first; /* events without delay come first among those of an instant */
    while (!wiring->rule.min_wait && stop < events->count && events->end[stop] == now)
        stop++;
    if (stop > first + 1) {
        wire_chaining(wiring, first, stop);
        return stop;
    }
    wire_event(wiring, first);
    return first + 1;
}

static uint32_t slot_of(tr_wiring *wiring, size_t number) {
    tr_gate *gate = wiring->gates + number;
    if (number && !gate->slot)
        gate->slot = wiring->free_slots.count ? wiring->free_slots.items[--wiring->free_slots.count]
                                              : (uint32_t)wiring->size.slots++;
    return gate->slot;
}

/* Going back in time, a gate takes its slot at its last reader, and frees it where it was made.
 * This order also makes the lists of readers ascend. */
static void place_instant(tr_wiring *wiring) {
    tr_gate *gates = wiring->gates;
    size_t stop = wiring->size.gates - wiring->placed, first = stop;
    while (first > tr_origin(wiring->events.nodes) &&
           gates[first - 1].instant == gates[stop - 1].instant) {
        slot_of(wiring, --first);
        for (size_t side = 0; side < 2; side++) {
            uint32_t input = gates[first].inputs[side];
            gates[first].input_slots[side] = slot_of(wiring, input);
            gates[first].next_reader[side] = gates[input].first_reader;
            gates[input].first_reader = (uint32_t)first;
        }
    }
    wiring->placed += stop - first;
    for (; first < stop; first++)
        if (!TR_PUSH(wiring->free_slots, gates[first].slot))
            wiring->status = TR_NO_MEMORY;
}

static bool is_placed(const tr_wiring *wiring) {
    return !wiring->gates || wiring->size.gates - wiring->placed == tr_origin(wiring->events.nodes);
}

tr_status tr_wiring_advance(tr_wiring *wiring, size_t count, tr_wiring_progress *progress) {
    size_t done = wiring->position + wiring->placed;
    bool finished = false;
    while (!finished && !wiring->status && wiring->position + wiring->placed - done < count) {
        if (wiring->position < wiring->events.count)
            wiring->position = wire_next(wiring, wiring->position);
        else if (!(finished = is_placed(wiring)))
            place_instant(wiring);
    }
    *progress = (tr_wiring_progress){wiring->position, finished, wiring->size};
    return wiring->status;
}
