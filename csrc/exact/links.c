/* Links of the event graph. Going back in time, each node lists the departures that an arrival
 * there could catch, nearest first. */
#include "base/pool.h"
#include "order/sort.h"
#include "plan/junctions.h"

enum { LOOKAHEAD = 16 };

/* For counting, lists run from the farthest departure instead, so that they shorten in O(1). */
typedef struct {
    uint32_t tail, length;
} queue_end;

struct tr_linker {
    tr_events events;
    tr_rule rule;
    bool reduced;
    uint32_t *lists; /* the head of each node's list */
    queue_end *ends;
    tr_pool pool;
    tr_departures waiting;
    size_t position, announced;
    TR_VECTOR(tr_link) links;
    TR_VECTOR(int64_t) keys;
    TR_VECTOR(uint32_t) order;
    bool failed;
};

tr_linker *tr_linker_new(const tr_events *events, const tr_rule *rule, bool reduced) {
    tr_linker *linker = tr_allocate(1, sizeof *linker);
    if (!linker)
        return NULL;
    *linker = (tr_linker){.events = *events, .rule = *rule, .reduced = reduced};
    linker->lists = tr_allocate(tr_junction_count(events), sizeof *linker->lists);
    linker->ends = tr_allocate(tr_junction_count(events), sizeof(queue_end));
    if (linker->lists && linker->ends)
        return linker;
    tr_linker_free(linker);
    return NULL;
}

void tr_linker_free(tr_linker *linker) {
    tr_release(linker->lists);
    tr_release(linker->ends);
    tr_release(linker->pool.entries.items);
    tr_departures_clear(&linker->waiting);
    tr_release(linker->links.items);
    tr_release(linker->keys.items);
    tr_release(linker->order.items);
    tr_release(linker);
}

/* Queues the departures that the current event might catch: with no minimum wait, also those of
 * the rest of its instant. */
static void announce(tr_linker *linker) {
    const tr_events *events = &linker->events;
    size_t stop = linker->position;
    if (tr_instants_chain(&linker->rule) && linker->announced == stop)
        stop = tr_instant_end(events, stop);
    for (uint32_t queued = 0; linker->announced < stop; linker->announced++)
        linker->failed |= !tr_queue_event(&linker->waiting, events, &linker->rule,
                                          linker->announced, (uint32_t)linker->announced, &queued);
}

static bool next_departure(tr_linker *linker, tr_departing *departing) {
    return !linker->failed &&
           tr_admit_departure(&linker->waiting, &linker->rule,
                              tr_arrival(&linker->events, linker->position), departing);
}

static void add_link(tr_linker *linker, uint32_t follower, int64_t departure) {
    const tr_events *events = &linker->events;
    uint64_t wait = tr_gap(tr_arrival(events, linker->position), departure);
    if (follower == linker->position)
        return;
    uint32_t own = (uint32_t)tr_index(events, linker->position);
    uint32_t other = (uint32_t)tr_index(events, follower);
    tr_link link = events->mirrored ? (tr_link){other, own, wait} : (tr_link){own, other, wait};
    linker->failed |= !TR_PUSH(linker->links, link);
}

/* An undirected follower brings what it caught back to the node, so it implies the links to all
 * that leave after its own arrival. It does not return to the same junction, though. */
static void link_window(tr_linker *linker, uint32_t node) {
    const tr_events *events = &linker->events;
    int64_t arrival = tr_arrival(events, linker->position);
    bool reducing = linker->reduced && !events->directed && !events->junctions;
    __int128 implied_from = (__int128)INT64_MAX + 1;
    uint32_t *rest = linker->lists + node;
    for (; *rest; rest = &linker->pool.entries.items[*rest].next) {
        tr_entry entry = linker->pool.entries.items[*rest];
        if (tr_gap(arrival, entry.time) > tr_max_wait(&linker->rule, node) ||
            entry.time >= implied_from)
            break;
        add_link(linker, entry.value, entry.time);
        if (reducing && tr_arrival(events, entry.value) > arrival) {
            __int128 from = (__int128)tr_arrival(events, entry.value) + linker->rule.min_wait;
            from += from == entry.time;
            implied_from = from < implied_from ? from : implied_from;
        }
    }
    /* Earlier arrivals have no more use for the rest than this one. */
    while (*rest)
        tr_pool_pop(&linker->pool, rest);
}

/* Sorts one event's links and drops the repeats that come from sharing several nodes. */
static void tidy_links(tr_linker *linker, size_t first) {
    size_t count = linker->links.count - first;
    if (count < 2)
        return;
    if (!TR_RESERVE(linker->keys, 5 * count) || !TR_RESERVE(linker->order, count)) {
        linker->failed = true;
        return;
    }
    tr_link *links = linker->links.items + first;
    int64_t *keys = linker->keys.items, *waits = keys + count;
    uint32_t *order = linker->order.items;
    for (size_t i = 0; i < count; i++) {
        keys[i] = linker->events.mirrored ? links[i].from : links[i].to;
        waits[i] = (int64_t)links[i].wait;
        order[i] = (uint32_t)i;
    }
    tr_sort_with(keys, order, count, waits + count);
    size_t kept = 0;
    for (size_t i = 0; i < count; i++)
        if (!i || keys[i] != keys[i - 1]) {
            *(linker->events.mirrored ? &links[kept].from : &links[kept].to) = (uint32_t)keys[i];
            links[kept++].wait = (uint64_t)waits[order[i]];
        }
    linker->links.count = first + kept;
}

static void link_event(tr_linker *linker) {
    announce(linker);
    tr_departing departing;
    while (next_departure(linker, &departing)) {
        uint32_t *list = linker->lists + departing.node;
        *list = tr_pool_add(&linker->pool, (tr_entry){departing.time, departing.value, *list});
        linker->failed |= !*list;
    }
    size_t first = linker->links.count;
    uint32_t pair[2];
    tr_nodes targets = tr_target_junctions(&linker->events, linker->position, pair);
    for (size_t i = 0; i < targets.count; i++)
        link_window(linker, targets.ids[i]);
    tidy_links(linker, first);
}

tr_status tr_linker_advance(tr_linker *linker, size_t count, tr_link_chunk *chunk) {
    const tr_events *events = &linker->events;
    linker->links.count = 0;
    for (size_t done = 0; done < count && linker->links.count < count &&
                          linker->position < events->count && !linker->failed;
         done++, linker->position++) {
        tr_prefetch_nodes(events, linker->position + LOOKAHEAD, linker->lists, sizeof(uint32_t));
        link_event(linker);
    }
    *chunk = (tr_link_chunk){linker->links.items, linker->links.count, linker->position};
    return linker->failed ? TR_NO_MEMORY : TR_OK;
}

static void enqueue(tr_linker *linker, tr_departing departing) {
    queue_end *end = linker->ends + departing.node;
    uint32_t index = tr_pool_add(&linker->pool, (tr_entry){departing.time, 0, 0});
    linker->failed |= !index;
    if (end->length++)
        linker->pool.entries.items[end->tail].next = index;
    else
        linker->lists[departing.node] = index;
    end->tail = index;
}

tr_status tr_linker_count(tr_linker *linker, size_t count, double *total) {
    const tr_events *events = &linker->events;
    for (; count && linker->position < events->count; count--, linker->position++) {
        announce(linker);
        tr_departing departing;
        while (next_departure(linker, &departing))
            enqueue(linker, departing);
        if (linker->failed)
            return TR_NO_MEMORY;
        uint32_t pair[2];
        tr_nodes targets = tr_target_junctions(events, linker->position, pair);
        int64_t arrival = tr_arrival(events, linker->position);
        for (size_t i = 0; i < targets.count; i++) {
            uint32_t *list = linker->lists + targets.ids[i];
            queue_end *end = linker->ends + targets.ids[i];
            for (; *list && tr_gap(arrival, linker->pool.entries.items[*list].time) >
                                tr_max_wait(&linker->rule, targets.ids[i]);
                 end->length--)
                tr_pool_pop(&linker->pool, list);
            *total += end->length;
        }
    }
    return TR_OK;
}
