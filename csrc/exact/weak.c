/* Weak components, going back in time as a plan does.
 *
 * Each node lists the departures that an arrival there could still catch, nearest first, each with
 * its group. An arrival joins all that it catches. Only the nearest of them then stays listed:
 * they are one group now, and an earlier arrival that catches any of them catches the nearest. */
#include "base/pool.h"
#include "exact/groups.h"
#include "plan/departures.h"
#include "plan/lapse.h"

/* A list leads to a group, and that to its parent. Each is fetched some events before the next. */
enum { LIST_LOOKAHEAD = 24, GROUP_LOOKAHEAD = 14, PARENT_LOOKAHEAD = 6, CACHED_NODES = 1 << 12 };

/* On a waiting departure's group: its event does not transmit. */
#define SILENT 0x80000000u

struct tr_weak {
    tr_events events; /* the block being added */
    tr_rule rule;
    tr_chance chance;
    /* The head of each node's list. With `either_way`, a second half is for silent departures. */
    tr_entry *lists;
    bool either_way;
    tr_pool pool;
    tr_departures waiting;
    tr_groups groups;
    TR_VECTOR(uint32_t) spare; /* an instant's groups, or an event's idle targets */
    size_t since_expiry;
};

static size_t list_count(const tr_weak *weak) {
    return (size_t)tr_junction_count(&weak->events) << weak->either_way;
}

tr_weak *tr_weak_new(const tr_events *events, const tr_rule *rule, bool with_nodes,
                     bool either_way) {
    tr_weak *weak = tr_allocate(1, sizeof *weak);
    if (!weak)
        return NULL;
    *weak = (tr_weak){.events = *events, .rule = *rule};
    tr_chance_init(&weak->chance, rule);
    weak->either_way = either_way && !weak->chance.all_transmit;
    weak->lists = tr_allocate(list_count(weak), sizeof *weak->lists);
    if (weak->lists && tr_groups_init(&weak->groups, events->nodes, with_nodes))
        return weak;
    tr_weak_free(weak);
    return NULL;
}

void tr_weak_free(tr_weak *weak) {
    tr_release(weak->lists);
    tr_release(weak->pool.entries.items);
    tr_departures_clear(&weak->waiting);
    tr_groups_clear(&weak->groups);
    tr_release(weak->spare.items);
    tr_release(weak);
}

size_t tr_weak_bytes(const tr_weak *weak) {
    return list_count(weak) * sizeof *weak->lists + TR_BYTES(weak->pool.entries) +
           tr_departures_bytes(&weak->waiting) + TR_BYTES(weak->groups.groups) +
           weak->groups.listed_room * sizeof(tr_listed_node) + TR_BYTES(weak->spare);
}

static inline bool has_lapsed(const tr_weak *weak, uint32_t node, int64_t arrival,
                              int64_t departure) {
    return arrival < departure &&
           tr_wait_is_over(&weak->events, &weak->rule, &weak->chance, node, arrival, departure);
}

static inline void drop_from(tr_weak *weak, uint32_t *link) {
    while (*link)
        tr_group_drop(&weak->groups, tr_pool_pop(&weak->pool, link).value);
}

static inline void empty_list(tr_weak *weak, tr_entry *head) {
    drop_from(weak, &head->next);
    if (head->value)
        tr_group_drop(&weak->groups, head->value);
    head->value = 0;
}

/* Takes over the caller's hold on the group. */
static inline void enter(tr_weak *weak, tr_departing departing) {
    tr_groups *groups = &weak->groups;
    tr_entry *head = weak->lists + departing.node;
    head += departing.value & SILENT ? tr_junction_count(&weak->events) : 0;
    uint32_t group = departing.value & ~SILENT;
    if (head->value && tr_group_root(groups, head->value) == tr_group_root(groups, group)) {
        tr_group_drop(groups, head->value);
    } else if (head->value) {
        head->next = tr_pool_add(&weak->pool, *head);
        groups->failed |= !head->next;
    }
    *head = (tr_entry){departing.time, group, head->next};
}

static inline void admit_departures(tr_weak *weak, int64_t arrival) {
    tr_departing departing;
    while (tr_admit_departure(&weak->waiting, &weak->rule, arrival, &departing))
        enter(weak, departing);
}

/* Joins a group to the held root `*own`, which is 0 if there is none yet. */
static inline void join(tr_groups *groups, uint32_t *own, uint32_t group) {
    uint32_t root = tr_group_root(groups, group), old = *own;
    if (root == old)
        return;
    *own = tr_group_hold(groups, old ? tr_group_join(groups, old, root) : root);
    if (old)
        tr_group_drop(groups, old);
}

/* Whether the arrival caught anything in this list. */
static inline bool catch_list(tr_weak *weak, tr_entry *head, uint32_t node, int64_t arrival,
                              uint32_t *own) {
    if (!head->value || has_lapsed(weak, node, arrival, head->time)) {
        empty_list(weak, head);
        return false;
    }
    join(&weak->groups, own, head->value);
    const tr_entry *entries = weak->pool.entries.items;
    for (uint32_t at = head->next; at && !has_lapsed(weak, node, arrival, entries[at].time);) {
        join(&weak->groups, own, entries[at].value);
        at = entries[at].next;
    }
    drop_from(weak, &head->next);
    return true;
}

static inline bool catch_at(tr_weak *weak, size_t position, uint32_t node, uint32_t *own) {
    int64_t arrival = tr_arrival(&weak->events, position);
    bool caught = catch_list(weak, weak->lists + node, node, arrival, own);
    if (weak->either_way && tr_transmits(&weak->chance, &weak->events, position))
        caught |= catch_list(weak, weak->lists + tr_junction_count(&weak->events) + node, node,
                             arrival, own);
    return caught;
}

static inline void list_nodes(tr_weak *weak, uint32_t root, const uint32_t *nodes, size_t count) {
    for (size_t i = 0; i < count && tr_groups_count_nodes(&weak->groups); i++)
        tr_group_list_node(&weak->groups, root, nodes[i]);
}

/* Adds the event to a root, and lets its departures wait. Its targets are not listed here. */
static inline void add_event(tr_weak *weak, size_t position, uint32_t root) {
    const tr_events *events = &weak->events;
    uint32_t pair[2];
    tr_nodes sources = tr_sources(events, position, pair);
    tr_group_add_event(&weak->groups, root, tr_departure(events, position),
                       tr_arrival(events, position));
    if (events->directed)
        list_nodes(weak, root, sources.ids, sources.count);
    bool transmits = tr_transmits(&weak->chance, events, position);
    if (!transmits && !weak->either_way)
        return;
    uint32_t value = transmits ? root : root | SILENT;
    weak->groups.failed |= !tr_queue_event(&weak->waiting, events, &weak->rule, position, value,
                                           &weak->groups.groups.items[root].holders);
}

/* An event that cannot catch those of its own instant needs a group only if it catches nothing. A
 * target where it catches something is in the group already. */
static inline void link_event(tr_weak *weak, size_t position) {
    uint32_t pair[2], own = 0;
    tr_nodes targets = tr_targets(&weak->events, position, pair);
    size_t idle = 0;
    if ((weak->groups.failed |= !TR_RESERVE(weak->spare, targets.count)))
        return;
    for (size_t i = 0; i < targets.count; i++) {
        weak->spare.items[idle] = targets.ids[i];
        idle += !catch_at(weak, position, targets.ids[i], &own);
    }
    if (!own && !(own = tr_group_new(&weak->groups)))
        return;
    list_nodes(weak, own, weak->spare.items, idle);
    add_event(weak, position, own);
    tr_group_drop(&weak->groups, own);
}

/* The usual event: two nodes, with nothing else at its instant. Its departures need not wait, and
 * replace all that its nodes list, which it has either caught or come too early for. */
static inline bool link_pair(tr_weak *weak, size_t position) {
    const tr_events *events = &weak->events;
    tr_groups *groups = &weak->groups;
    size_t index = tr_index(events, position);
    int64_t now = tr_arrival(events, position);
    const uint32_t nodes[2] = {events->source[index], events->target[index]};
    if (nodes[0] == nodes[1] || position + 1 == events->count ||
        tr_arrival(events, position + 1) == now || !tr_departures_are_empty(&weak->waiting) ||
        weak->lists[nodes[0]].next || weak->lists[nodes[1]].next)
        return false;
    uint32_t caught[2];
    for (int side = 0; side < 2; side++) {
        const tr_entry *head = weak->lists + nodes[side];
        bool is_near = tr_gap(now, head->time) <= weak->rule.max_wait;
        caught[side] = tr_group_root(groups, head->value & -(uint32_t)is_near);
    }
    uint32_t own = caught[0] | caught[1];
    if (caught[0] && caught[1] && caught[0] != caught[1])
        own = tr_group_join(groups, caught[0], caught[1]);
    if (own)
        tr_group_hold(groups, own);
    else if (!(own = tr_group_new(groups)))
        return true;
    tr_group_hold(groups, own);
    tr_group_add_event(groups, own, now, now);
    for (int side = 0; side < 2; side++) {
        list_nodes(weak, own, nodes + side, !caught[side]);
        empty_list(weak, weak->lists + nodes[side]);
        weak->lists[nodes[side]] = (tr_entry){now, own, 0};
    }
    return true;
}

/* With a minimum wait of 0, all events of an instant depart before any of them arrives. */
static void link_instant(tr_weak *weak, size_t first, size_t stop) {
    tr_groups *groups = &weak->groups;
    uint32_t pair[2];
    groups->failed |= !TR_RESERVE(weak->spare, stop - first);
    for (size_t position = first; position < stop && !groups->failed; position++) {
        uint32_t own = weak->spare.items[position - first] = tr_group_new(groups);
        tr_nodes targets = tr_targets(&weak->events, position, pair);
        list_nodes(weak, own, targets.ids, targets.count);
        add_event(weak, position, own);
    }
    admit_departures(weak, tr_arrival(&weak->events, first));
    for (size_t position = first; position < stop && !groups->failed; position++) {
        uint32_t own = 0;
        join(groups, &own, weak->spare.items[position - first]);
        tr_group_drop(groups, weak->spare.items[position - first]);
        tr_nodes targets = tr_target_junctions(&weak->events, position, pair);
        for (size_t i = 0; i < targets.count; i++)
            catch_at(weak, position, targets.ids[i], &own);
        tr_group_drop(groups, own);
    }
}

/* Drops the departures that no arrival at `now` or before can catch. */
static void expire(tr_weak *weak, int64_t now, const tr_outlook *outlook) {
    uint32_t junctions = tr_junction_count(&weak->events);
    for (size_t list = 0; list < list_count(weak); list++) {
        tr_entry *head = weak->lists + list;
        uint32_t node = (uint32_t)(list < junctions ? list : list - junctions);
        if (!head->value)
            continue;
        if (tr_has_no_arrivals_left(outlook, node) || has_lapsed(weak, node, now, head->time))
            empty_list(weak, head);
        uint32_t *link = &head->next;
        while (*link && !has_lapsed(weak, node, now, weak->pool.entries.items[*link].time))
            link = &weak->pool.entries.items[*link].next;
        drop_from(weak, link);
    }
}

static inline void look_ahead(const tr_weak *weak, size_t position) {
    const tr_events *events = &weak->events;
    const tr_groups *groups = &weak->groups;
    if (events->nodes <= CACHED_NODES || events->set_offsets ||
        position + LIST_LOOKAHEAD >= events->count)
        return;
    tr_prefetch_nodes(events, position + LIST_LOOKAHEAD, weak->lists, sizeof *weak->lists);
    size_t far = tr_index(events, position + GROUP_LOOKAHEAD);
    size_t near = tr_index(events, position + PARENT_LOOKAHEAD);
    const uint32_t *const sides[2] = {events->source, events->target};
    for (int side = 0; side < 2; side++) {
        tr_prefetch_group(groups, weak->lists[sides[side][far]].value);
        tr_prefetch_group(groups,
                          groups->groups.items[weak->lists[sides[side][near]].value].parent);
    }
}

tr_status tr_weak_run(tr_weak *weak, const tr_events *events, size_t first, size_t stop,
                      const tr_outlook *outlook) {
    weak->events = *events;
    bool chains = tr_instants_chain(&weak->rule);
    bool has_pairs = tr_next_instant_suffices(events, &weak->rule) && !events->set_offsets &&
                     weak->chance.all_transmit && !weak->chance.forgetful;
    for (size_t position = first, next; position < stop && !weak->groups.failed; position = next) {
        look_ahead(weak, position);
        next = chains ? tr_instant_end(events, position) : position + 1;
        if (chains) {
            link_instant(weak, position, next);
            continue;
        }
        if (!tr_departures_are_empty(&weak->waiting))
            admit_departures(weak, tr_arrival(events, position));
        if (!has_pairs || !link_pair(weak, position))
            link_event(weak, position);
    }
    if (weak->groups.failed)
        return TR_NO_MEMORY;
    /* An expiry visits every node and departure, so at least as many events pass between two. */
    weak->since_expiry += stop - first;
    if (first < stop && weak->since_expiry >= list_count(weak) + weak->pool.entries.count / 2) {
        expire(weak, tr_arrival(events, stop - 1), outlook);
        weak->since_expiry = 0;
    }
    return TR_OK;
}

tr_weak_sizes tr_weak_finish(tr_weak *weak) {
    tr_departing departing;
    while (tr_departures_take(&weak->waiting, INT64_MIN, 0, &departing))
        tr_group_drop(&weak->groups, departing.value & ~SILENT);
    for (size_t list = 0; list < list_count(weak); list++)
        empty_list(weak, weak->lists + list);
    tr_weak_sizes sizes = weak->groups.largest;
    sizes.squares_high = (uint64_t)(weak->groups.squares >> 64);
    sizes.squares_low = (uint64_t)weak->groups.squares;
    return sizes;
}
