/* A search's life, its memory budget, and the pass over the events. */
#include "paths/search.h"

enum { STOP_LOOKAHEAD = 16, LABEL_LOOKAHEAD = 3, CACHE_LINE = 64 };

#define BYTES(vector) ((vector).count * sizeof *(vector).items)

size_t tr_search_bytes(const tr_events *events, size_t source_count) {
    size_t lane = TR_LANE_BYTES + sizeof(int64_t) + sizeof(uint32_t) + sizeof(tr_pair_details);
    return tr_junction_count(events) * (sizeof(tr_stop) + sizeof(uint32_t) + source_count * lane);
}

/* Only what has been written to is resident, and no vector shrinks below what it reports here. */
static size_t bytes_held(const tr_search *search) {
    const tr_results *results = &search->results;
    size_t under_way = search->under_way.queue.capacity + search->under_way.heap.capacity +
                       search->changing.queue.capacity + search->changing.heap.capacity;
    size_t listed = search->present.changed_nodes.capacity + search->present.due_links.capacity +
                    search->losses.doubted_nodes.capacity + search->losses.lost_nodes.capacity;
    return search->fixed_bytes + BYTES(search->slots) + BYTES(search->arrivals.entries) +
           BYTES(results->latencies) + BYTES(results->distances) + BYTES(results->details) +
           BYTES(results->changes) + BYTES(results->reached) + BYTES(search->present.pool.entries) +
           under_way * sizeof(tr_departing) + listed * sizeof(uint32_t);
}

bool tr_search_grew(tr_search *search, bool allocated) {
    if (search->status)
        return false;
    search->over_budget = allocated && bytes_held(search) > search->query.budget;
    if (!allocated || search->over_budget)
        search->status = TR_NO_MEMORY;
    return !search->status;
}

static void *allocate_fixed(tr_search *search, size_t count, size_t size) {
    void *block = tr_allocate(count, size);
    search->fixed_bytes += count * size;
    tr_search_grew(search, block);
    return block;
}

static void allocate_tables(tr_search *search) {
    const tr_events *events = &search->events;
    tr_present *present = &search->present;
    search->stops = allocate_fixed(search, tr_junction_count(events), sizeof(tr_stop));
    if (!tr_instants_chain(&search->rule))
        return;
    present->since = INT64_MIN;
    present->is_due = allocate_fixed(search, events->count / 8 + 1, 1);
    present->leaving = allocate_fixed(search, tr_junction_count(events), sizeof(tr_link_list));
    present->entering = search->query.lasting && events->directed
                            ? allocate_fixed(search, events->nodes, sizeof(tr_link_list))
                            : present->leaving;
    if (search->query.lasting)
        search->losses.doubted = allocate_fixed(search, events->nodes, sizeof(tr_lanes));
}

/* A path may leave its source at any time, so the source keeps a path of no hops for good. */
static void place_sources(tr_search *search) {
    for (size_t lane = 0; lane < search->width; lane++) {
        uint32_t node = search->query.sources[lane], slot = tr_slot_new(search);
        if (!slot)
            return;
        tr_label label = tr_label_at(tr_slot(search, slot), search->width);
        tr_label_clear(label.start, search->width);
        label.start[lane] = TR_ANY_TIME;
        label.fast_hops[lane] = label.fewest_hops[lane] = 0;
        search->stops[node].keeps = slot;
        tr_results_exclude(search, node, lane);
    }
}

tr_search *tr_search_new(const tr_events *events, const tr_rule *rule, const tr_path_query *query) {
    tr_search *search = tr_allocate(1, sizeof *search);
    if (!search)
        return NULL;
    search->events = *events;
    search->events.mirrored = true;
    search->rule = query->lasting ? (tr_rule){.max_wait = UINT64_MAX} : *rule;
    search->query = *query;
    search->width = query->source_count;
    search->last_start = events->count ? events->start[events->count - 1] : 0;
    search->last_end = search->last_start;
    for (size_t event = 0; event < events->count && query->latest_starts; event++)
        if (events->end[event] > search->last_end)
            search->last_end = events->end[event];
    allocate_tables(search);
    tr_slot_new(search); /* slot 0 */
    if (search->status)
        return search; /* the first advance reports it */
    for (size_t i = 0; i < query->target_count; i++)
        search->stops[query->targets[i]].is_target = true;
    place_sources(search);
    return search;
}

void tr_search_free(tr_search *search) {
    if (search->present.entering != search->present.leaving)
        tr_release(search->present.entering);
    tr_release(search->present.leaving);
    tr_release(search->present.is_due);
    tr_release(search->present.pool.entries.items);
    tr_release(search->present.changed_nodes.items);
    tr_release(search->present.due_links.items);
    tr_release(search->losses.doubted);
    tr_release(search->losses.doubted_nodes.items);
    tr_release(search->losses.lost_nodes.items);
    tr_release(search->results.latencies.items);
    tr_release(search->results.distances.items);
    tr_release(search->results.details.items);
    tr_release(search->results.changes.items);
    tr_release(search->results.reached.items);
    tr_departures_clear(&search->under_way);
    tr_departures_clear(&search->changing);
    tr_release(search->arrivals.entries.items);
    tr_release(search->slots.items);
    tr_release(search->stops);
    tr_release(search);
}

/* Lets everything arrive that ends at least `min_wait` before `now`. */
static void admit_arrivals(tr_search *search, int64_t now, uint64_t min_wait) {
    tr_departing hop;
    while (!search->status && tr_departures_take(&search->under_way, ~now, min_wait, &hop)) {
        uint32_t pair[2];
        tr_nodes targets = tr_enters(search, hop.node, pair);
        /* What adds nothing is no better than paths that have arrived already. */
        for (size_t i = 0; i < targets.count; i++)
            if (tr_search_arrive(search, targets.ids[i], ~hop.time, hop.value))
                tr_results_update(search, targets.ids[i], ~hop.time, hop.value);
        tr_slot_free(search, hop.value);
    }
}

/* A hop reaches its nodes when it ends, and each of its junctions after that one's shortest wait.
 */
static void admit_to_junctions(tr_search *search, int64_t now) {
    tr_departing hop;
    while (!search->status && tr_departures_take(&search->under_way, ~now, 0, &hop)) {
        uint32_t pair[2];
        tr_nodes targets = tr_enters(search, hop.node, pair);
        for (size_t i = 0; i < targets.count; i++)
            tr_results_update(search, targets.ids[i], ~hop.time, hop.value);
        targets = tr_enters_junctions(search, hop.node, pair);
        for (size_t i = 0; i < targets.count; i++) {
            uint32_t junction = targets.ids[i];
            if (!tr_min_wait(&search->rule, junction)) {
                tr_search_arrive(search, junction, ~hop.time, hop.value);
            } else if (tr_can_be_caught(&search->rule, junction, hop.time)) {
                tr_departing change = {hop.time, junction, tr_slot_copy(search, hop.value)};
                if (!tr_queue_departure(&search->changing, &search->rule, change))
                    tr_search_grew(search, false);
            }
        }
        tr_slot_free(search, hop.value);
    }
    while (!search->status && tr_admit_departure(&search->changing, &search->rule, ~now, &hop)) {
        tr_search_arrive(search, hop.node, ~hop.time, hop.value);
        tr_slot_free(search, hop.value);
    }
}

static void admit(tr_search *search, int64_t now, uint64_t min_wait) {
    if (search->events.junctions)
        admit_to_junctions(search, now);
    else
        admit_arrivals(search, now, min_wait);
}

static void depart(tr_search *search, size_t event) {
    int64_t now = search->events.start[event];
    uint32_t slot = tr_search_board(search, event, now, now);
    if (!slot)
        return;
    tr_departing hop = {~search->events.end[event], (uint32_t)event, slot};
    if (!tr_departures_add(&search->under_way, hop))
        tr_search_grew(search, false);
}

/* Events without delay come first among those of an instant. */
static size_t chaining_end(const tr_search *search, size_t first) {
    const tr_events *events = &search->events;
    size_t stop = first;
    while (tr_instants_chain(&search->rule) && stop < events->count &&
           events->end[stop] == events->start[first])
        stop++;
    return stop;
}

/* These are inlined by force, or GCC drops the calls as having no effect. */
static inline __attribute__((always_inline)) void prefetch(const void *block, size_t bytes) {
    for (size_t offset = 0; offset < bytes; offset += CACHE_LINE)
        __builtin_prefetch((const char *)block + offset);
}

static inline __attribute__((always_inline)) void prefetch_labels(const tr_search *search,
                                                                  size_t event) {
    const tr_events *events = &search->events;
    if (event >= events->count || events->set_offsets)
        return;
    const tr_stop *source = search->stops + events->source[event];
    const tr_stop *target = search->stops + events->target[event];
    size_t width = search->width;
    if (source->keeps)
        prefetch(tr_slot(search, source->keeps), width * TR_LANE_BYTES);
    if (target->keeps && target->record) {
        size_t first = (target->record - 1) * width;
        prefetch(tr_slot(search, target->keeps), width * TR_LANE_BYTES);
        prefetch(search->results.latencies.items + first, width * sizeof(int64_t));
        prefetch(search->results.distances.items + first, width * sizeof(uint32_t));
    }
}

/* Passes one event, or all that must be passed together; returns the next position. */
static size_t pass_next(tr_search *search, size_t first) {
    if (search->query.lasting) {
        size_t stop = tr_instant_end(&search->events, first);
        tr_lasting_pass(search, first, stop);
        return stop;
    }
    tr_prefetch_nodes(&search->events, first + STOP_LOOKAHEAD, search->stops, sizeof(tr_stop));
    prefetch_labels(search, first + LABEL_LOOKAHEAD);
    admit(search, search->events.start[first], search->rule.min_wait);
    size_t stop = chaining_end(search, first);
    if (stop > first + 1) {
        tr_present_chain(search, first, stop);
        /* That has served only the junctions without a minimum wait. */
        for (size_t event = first; event < stop && search->events.junctions; event++)
            depart(search, event);
        return stop;
    }
    depart(search, first);
    return first + 1;
}

tr_status tr_search_advance(tr_search *search, size_t count, tr_path_progress *progress) {
    size_t left = search->events.count - search->position;
    size_t stop = search->position + (count < left ? count : left);
    while (search->position < stop && !search->status)
        search->position = pass_next(search, search->position);
    if (search->position == search->events.count && !search->finished && !search->status) {
        if (!search->query.lasting)
            admit(search, INT64_MAX, 0);
        else if (search->query.latest_starts)
            tr_lasting_finish(search);
        tr_results_finish(search);
        search->finished = true;
    }
    *progress = (tr_path_progress){
        .position = search->position,
        .rows = search->results.rows,
        .bytes = bytes_held(search),
        .profile_bytes = BYTES(search->results.changes),
        .finished = search->finished,
        .over_budget = search->over_budget,
    };
    return search->over_budget ? TR_OK : search->status;
}
