/* The general planner. An arrival at a node needs the union of the departures in a window that
 * slides back in time. Each node keeps its window as a queue of two stacks, so that a departure
 * costs at most two unions however many arrivals catch it:
 *
 *   near: the departures that entered last, nearest first, with their union beside them;
 *   far:  the others, farthest first, each united with all nearer ones of this stack.
 *
 * The window's union is the top of `far` with the union of `near`. With trips or walks, the windows
 * are those of junctions, which are called nodes here too. */
#include "base/pool.h"
#include "plan/departures.h"
#include "plan/planner.h"

enum { WINDOW_LOOKAHEAD = 16, ENTRY_LOOKAHEAD = 6 };

typedef struct {
    int64_t farthest;  /* the time of the next departure to leave */
    int64_t near_from; /* the farthest time in `near` */
    uint32_t near, near_union, far, far_union;
} window;

struct tr_windows {
    window *nodes;
    tr_pool pool;
    tr_departures waiting;
    int64_t earliest; /* nothing arrives before this */
    bool supersedes;
    int64_t *reported_from; /* per node, where its reported stretches begin so far */
    uint32_t *left_behind;  /* per node, all that was ever turned over; only `at_any_time` */
    uint32_t finished_nodes;
};

static bool reports_stretches(const tr_planner *planner) {
    return planner->reports_nodes && !planner->node_query.at_any_time;
}

tr_windows *tr_windows_new(const tr_planner *planner, int64_t last_arrival) {
    const tr_events *events = &planner->events;
    tr_windows *windows = tr_allocate(1, sizeof *windows);
    if (!windows)
        return NULL;
    windows->nodes = tr_allocate(tr_junction_count(events), sizeof(window));
    windows->reported_from =
        tr_allocate(reports_stretches(planner) ? events->nodes : 0, sizeof(int64_t));
    windows->left_behind =
        tr_allocate(planner->node_query.at_any_time ? events->nodes : 0, sizeof(uint32_t));
    if (!windows->nodes || !windows->reported_from || !windows->left_behind) {
        tr_windows_free(windows);
        return NULL;
    }
    windows->supersedes = tr_next_instant_suffices(events, &planner->rule);
    windows->earliest = last_arrival;
    if (reports_stretches(planner) && planner->node_query.from < windows->earliest)
        windows->earliest = planner->node_query.from;
    return windows;
}

void tr_windows_free(tr_windows *windows) {
    if (windows) {
        tr_departures_clear(&windows->waiting);
        tr_release(windows->pool.entries.items);
        tr_release(windows->reported_from);
        tr_release(windows->left_behind);
        tr_release(windows->nodes);
        tr_release(windows);
    }
}

static bool is_empty(const window *queue) {
    return !queue->near && !queue->far;
}

static bool is_reported(const tr_planner *planner, uint32_t node) {
    return planner->reports_nodes && node < planner->events.nodes;
}

/* Reports the window as it is, for the ticks from `moment` up to its previous change. */
static void report_node(tr_planner *planner, uint32_t node, __int128 moment) {
    const tr_node_query *node_query = &planner->node_query;
    const window *queue = planner->windows->nodes + node;
    int64_t from = moment < node_query->from    ? node_query->from
                   : moment > node_query->until ? node_query->until
                                                : (int64_t)moment;
    int64_t until = planner->windows->reported_from[node];
    planner->windows->reported_from[node] = from;
    if (is_empty(queue) || from >= until)
        return;
    tr_builder *builder = &planner->builder;
    tr_drop(builder, tr_emit(builder, queue->far_union, queue->near_union, node, true));
    if (!TR_PUSH(planner->weights, tr_gap(from, until)))
        tr_fail(builder, TR_NO_MEMORY);
}

/* Reports all the departures that have ever entered the node's window. */
static void report_all_departures(tr_planner *planner, uint32_t node) {
    tr_builder *builder = &planner->builder;
    uint32_t earlier = planner->windows->nodes[node].near_union;
    uint32_t later = planner->windows->left_behind[node];
    if (earlier || later)
        tr_drop(builder, tr_emit(builder, earlier, later, node, true));
}

static void turn_over(tr_builder *builder, tr_pool *pool, window *queue) {
    uint32_t nearer = 0;
    while (queue->near) {
        uint32_t index = queue->near;
        tr_entry *entry = pool->entries.items + index;
        /* The farthest is about to leave, so it needs no union. */
        if (entry->next)
            tr_absorb(builder, &entry->value, nearer);
        nearer = entry->value;
        queue->near = entry->next;
        entry->next = queue->far;
        queue->far = index;
    }
    tr_drop(builder, queue->near_union);
    queue->near_union = 0;
}

static void remove_farthest(tr_planner *planner, window *queue) {
    tr_pool *pool = &planner->windows->pool;
    if (!queue->far)
        turn_over(&planner->builder, pool, queue);
    tr_drop(&planner->builder, tr_pool_pop(pool, &queue->far).value);
    const tr_entry *top = pool->entries.items + queue->far;
    queue->farthest = queue->far ? top->time : queue->near_from;
    queue->far_union = queue->far ? top->value : 0;
}

/* Removes the departures that nothing arriving at `arrival` or before can catch. */
static window *slide(tr_planner *planner, uint32_t node, int64_t arrival) {
    window *queue = planner->windows->nodes + node;
    while (!is_empty(queue) && arrival < queue->farthest &&
           tr_has_lapsed(planner, node, arrival, queue->farthest)) {
        if (is_reported(planner, node) && reports_stretches(planner))
            report_node(planner, node, (__int128)queue->farthest - planner->rule.max_wait);
        else if (is_reported(planner, node) && !queue->far)
            tr_absorb(&planner->builder, planner->windows->left_behind + node, queue->near_union);
        remove_farthest(planner, queue);
    }
    return queue;
}

/* Departures that will leave together, or never, can share one entry. */
static bool joins_nearest(const tr_planner *planner, uint32_t node, int64_t time) {
    const window *queue = planner->windows->nodes + node;
    if (!queue->near)
        return false;
    int64_t nearest = planner->windows->pool.entries.items[queue->near].time;
    return nearest == time ||
           ((!planner->chance.forgetful || tr_is_stay(&planner->rule, node)) &&
            (nearest < planner->windows->earliest ||
             tr_gap(planner->windows->earliest, nearest) <= tr_max_wait(&planner->rule, node)));
}

void tr_windows_enter(tr_planner *planner, uint32_t node, int64_t time, uint32_t value) {
    tr_builder *builder = &planner->builder;
    tr_pool *pool = &planner->windows->pool;
    window *queue = planner->windows->nodes + node;
    if (is_reported(planner, node) && reports_stretches(planner)) {
        __int128 moment = (__int128)time - planner->node_query.lead;
        slide(planner, node, moment < INT64_MIN ? INT64_MIN : (int64_t)(moment - (moment > time)));
        report_node(planner, node, moment);
    } else {
        /* As far as an expiry could have, so that the steps do not depend on when those ran. */
        slide(planner, node, planner->now);
    }
    if (planner->windows->supersedes && !is_empty(queue) && queue->farthest != time)
        remove_farthest(planner, queue);

    if (joins_nearest(planner, node, time)) {
        tr_entry *nearest = pool->entries.items + queue->near;
        tr_absorb(builder, &nearest->value, value);
        if (nearest->next) {
            tr_absorb(builder, &queue->near_union, value);
        } else {
            tr_drop(builder, queue->near_union);
            queue->near_union = tr_hold(builder, nearest->value);
        }
        tr_drop(builder, value);
        return;
    }
    uint32_t index = tr_pool_add(pool, (tr_entry){time, value, queue->near});
    if (!index) {
        tr_fail(builder, TR_NO_MEMORY);
        return;
    }
    if (is_empty(queue))
        queue->farthest = time;
    if (!queue->near)
        queue->near_from = time;
    queue->near = index;
    tr_absorb(builder, &queue->near_union, value);
}

uint32_t tr_windows_evaluate(tr_planner *planner, size_t position, bool reported) {
    uint32_t pair[2];
    tr_nodes targets = tr_target_junctions(&planner->events, position, pair);
    tr_count_members(planner, position);
    tr_operands operands = {0};
    for (size_t i = 0; i < targets.count; i++) {
        const window *queue =
            slide(planner, targets.ids[i], tr_arrival(&planner->events, position));
        tr_gather(&planner->builder, &operands, queue->far_union);
        tr_gather(&planner->builder, &operands, queue->near_union);
    }
    return tr_emit_event(&planner->builder, &operands, position, reported);
}

static void prefetch_entries(const tr_planner *planner, const window *queue) {
    const tr_entry *entries = planner->windows->pool.entries.items;
    if (entries) {
        tr_prefetch(entries + queue->near);
        tr_prefetch(entries + queue->far);
        tr_prefetch(planner->builder.holders.items + queue->near_union);
    }
}

static void admit_departures(tr_planner *planner, const tr_rule *rule, int64_t arrival) {
    tr_departing departing;
    while (tr_admit_departure(&planner->windows->waiting, rule, arrival, &departing))
        tr_windows_enter(planner, departing.node, departing.time, departing.value);
}

static inline void queue_departure(tr_planner *planner, tr_departing departing) {
    if (!tr_can_be_caught(&planner->rule, departing.node, departing.time))
        return;
    tr_hold(&planner->builder, departing.value);
    if (!tr_queue_departure(&planner->windows->waiting, &planner->rule, departing))
        tr_fail(&planner->builder, TR_NO_MEMORY);
}

/* An event that has chained within its instant is in the windows without a minimum wait already. */
static inline void depart(tr_planner *planner, size_t position, uint32_t value, bool has_chained) {
    const tr_events *events = &planner->events;
    int64_t time = tr_departure(events, position);
    uint32_t pair[2];
    tr_nodes junctions = tr_source_junctions(events, position, pair);
    for (size_t i = 0; i < junctions.count; i++)
        if (!has_chained || tr_min_wait(&planner->rule, junctions.ids[i]))
            queue_departure(planner, (tr_departing){time, junctions.ids[i], value});
    if (planner->reports_nodes && events->junctions) {
        tr_nodes nodes = tr_sources(events, position, pair);
        for (size_t i = 0; i < nodes.count; i++)
            queue_departure(planner, (tr_departing){time, nodes.ids[i], value});
    }
}

static void look_ahead(const tr_planner *planner, size_t position) {
    const tr_events *events = &planner->events;
    const window *nodes = planner->windows->nodes;
    if (events->junctions) {
        if (position + WINDOW_LOOKAHEAD < events->count) {
            tr_nodes ahead =
                tr_listed_junctions(events, position + WINDOW_LOOKAHEAD, events->mirrored);
            for (size_t i = 0; i < ahead.count; i++) {
                tr_prefetch(nodes + ahead.ids[i]);
                tr_prefetch(planner->rule.junctions + ahead.ids[i]);
            }
        }
        return;
    }
    tr_prefetch_nodes(events, position + WINDOW_LOOKAHEAD, nodes, sizeof(window));
    if (position + ENTRY_LOOKAHEAD < events->count && !events->set_offsets) {
        size_t index = tr_index(events, position + ENTRY_LOOKAHEAD);
        prefetch_entries(planner, nodes + events->source[index]);
        prefetch_entries(planner, nodes + events->target[index]);
    }
}

static void plan_event(tr_planner *planner, size_t position) {
    look_ahead(planner, position);
    uint32_t value = tr_windows_evaluate(planner, position, !planner->reports_nodes);
    if (tr_transmits(&planner->chance, &planner->events, position))
        depart(planner, position, value, false);
    tr_drop(&planner->builder, value);
}

static void plan_chaining_instant(tr_planner *planner, size_t first, size_t stop) {
    tr_builder *builder = &planner->builder;
    const uint32_t *closed = tr_instant_close(planner, first, stop);
    if (!closed) {
        tr_fail(builder, TR_NO_MEMORY);
        return;
    }
    for (size_t position = first; position < stop; position++) {
        uint32_t value = closed[position - first];
        if (!value)
            plan_event(planner, position);
        else if (!planner->reports_nodes)
            tr_drop(builder, tr_emit(builder, value, 0, TR_NONE, true));
        if (value && planner->events.junctions)
            depart(planner, position, value, true);
        tr_drop(builder, value);
    }
}

void tr_windows_plan(tr_planner *planner, size_t work) {
    const tr_events *events = &planner->events;
    while (tr_chunk_has_room(planner, work)) {
        size_t first = planner->position;
        planner->now = tr_arrival(events, first);
        admit_departures(planner, &planner->rule, planner->now);
        planner->position = planner->instant ? tr_instant_end(events, first) : first + 1;
        if (planner->position == first + 1)
            plan_event(planner, first);
        else
            plan_chaining_instant(planner, first, planner->position);
    }
}

size_t tr_windows_finish(tr_planner *planner, size_t count) {
    tr_windows *windows = planner->windows;
    tr_rule without_min_wait = planner->rule;
    without_min_wait.min_wait = 0;
    admit_departures(planner, &without_min_wait, INT64_MIN);
    for (; count && windows->finished_nodes < planner->events.nodes; count--) {
        uint32_t node = windows->finished_nodes++;
        if (reports_stretches(planner)) {
            slide(planner, node, planner->node_query.from);
            report_node(planner, node, planner->node_query.from);
        } else {
            report_all_departures(planner, node);
        }
    }
    return windows->finished_nodes;
}

static bool is_useless(const tr_planner *planner, const tr_outlook *outlook, uint32_t node,
                       int64_t departure) {
    return tr_has_no_arrivals_left(outlook, node) ||
           (planner->now < departure && tr_has_lapsed(planner, node, planner->now, departure));
}

/* Turning a stack over would take steps, so `near` goes only when all of it can. */
void tr_windows_expire(tr_planner *planner, const tr_outlook *outlook) {
    tr_pool *pool = &planner->windows->pool;
    for (uint32_t node = 0; node < tr_junction_count(&planner->events); node++) {
        window *queue = planner->windows->nodes + node;
        while (queue->far && is_useless(planner, outlook, node, queue->farthest))
            remove_farthest(planner, queue);
        if (queue->far || !queue->near || !is_useless(planner, outlook, node, queue->farthest) ||
            !is_useless(planner, outlook, node, pool->entries.items[queue->near].time))
            continue;
        while (queue->near)
            tr_drop(&planner->builder, tr_pool_pop(pool, &queue->near).value);
        tr_drop(&planner->builder, queue->near_union);
        queue->near_union = 0;
    }
}

size_t tr_windows_bytes(const tr_planner *planner) {
    const tr_windows *windows = planner->windows;
    size_t per_node = sizeof(window) + planner->reports_nodes * sizeof *windows->reported_from;
    return tr_junction_count(&planner->events) * per_node + TR_BYTES(windows->pool.entries) +
           tr_departures_bytes(&windows->waiting);
}

/* An entry of `far` also holds nearer ones. That does no harm, as those stay at least as long. */
size_t tr_windows_export(const tr_planner *planner, tr_departing *out) {
    const tr_windows *windows = planner->windows;
    const tr_entry *entries = windows->pool.entries.items;
    size_t count = tr_departures_export(&windows->waiting, out);
    for (uint32_t node = 0; node < planner->events.nodes; node++) {
        uint32_t stacks[] = {windows->nodes[node].far, windows->nodes[node].near};
        for (size_t stack = 0; stack < 2; stack++)
            for (uint32_t at = stacks[stack]; at; at = entries[at].next)
                tr_export_departure(out, &count,
                                    (tr_departing){entries[at].time, node, entries[at].value});
    }
    return count;
}

void tr_windows_import(tr_planner *planner, tr_departing departing) {
    queue_departure(planner, departing);
}
